#pragma once

#include <optional>

#include "smsm/support/matrix.hpp"

namespace smsm {

/// The checked data of a transportation problem. Its *sites* are the objective's items.
class FlowNetwork {
 public:
  /// `benefits` are already checked.
  FlowNetwork(const Matrix& benefits, std::vector<double> capacities, std::vector<double> demands);
  FlowNetwork with_demands(std::vector<double> demands) const;

  Index sites() const { return benefits_.rows(); }
  std::size_t targets() const { return demands_.size(); }
  const Matrix& benefits() const { return benefits_; }
  /// Each target's best benefit.
  const std::vector<double>& highest() const { return highest_; }
  const std::vector<double>& demands() const { return demands_; }
  /// Of the targets that some site can serve.
  double total_demand() const { return total_demand_; }

  double capacity(Index site) const { return capacities_[site]; }
  /// What a site can give at an outcome. It is finite, and more than all the demand is of no use.
  double supply(Index site, double outcome) const {
    return outcome > 0 ? std::min(capacities_[site] * outcome, 2 * total_demand_) : 0;
  }
  /// About how many targets a site serves if it fills up.
  double targets_per_site() const { return targets_per_site_; }

  /// Calls `body(site, benefit)` for the sites that are of use to a target, out of some. A dense
  /// matrix goes by their `list`, and a sparse one by the test `listed`.
  template <class Listed, class Body>
  void for_each_server(Index target, Span<const Index> list, const Listed& listed,
                       const Body& body) const {
    if (columns_) {
      columns_->for_each_in_row(target, [&](std::size_t site, double benefit) {
        if (listed(static_cast<Index>(site)) && benefit > 0)
          body(static_cast<Index>(site), benefit);
      });
      return;
    }
    for (const Index site : list) {
      const double benefit =
          benefits_.visit_row(site, [target](const auto& row) { return row.value(target); });
      if (benefit > 0) body(site, benefit);
    }
  }
  /// Of reading one benefit.
  Work lookup_work() const { return columns_ ? 30 : 6; }
  Work servers_work(Index target, std::size_t list_size) const {
    return static_cast<Work>(columns_ ? 2 * columns_->row_size(target) : 4 * list_size);
  }

 private:
  void adopt_demands(std::vector<double> demands);

  Matrix benefits_;
  std::optional<Matrix> columns_;  // Only of a sparse matrix.
  std::vector<double> highest_;
  std::vector<double> capacities_;
  std::vector<double> demands_;
  double total_demand_ = 0;
  double targets_per_site_ = 0;
};

}  // namespace smsm
