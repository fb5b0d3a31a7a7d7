#pragma once

#include "objectives/common/neighborhood.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// The items that local search considers, indexed once for any number of searches and threads.
class Candidates {
 public:
  static constexpr Index kNone = Neighborhood::kNone;

  /// `candidates` may come in any order, and more than once. Those of `plan` are added.
  Candidates(const Problem& problem, Items candidates, const Items& plan, Control& control);

  /// In rising order. A candidate goes by its position here.
  const Items& items() const { return items_; }
  Index position(Index item) const { return positions_[item]; }
  bool holds(const Items& items) const;

  /// Each candidate's summed share of the budgets, or nothing if there is no budget.
  const std::vector<double>& prices() const { return prices_; }

  /// The objective's own neighbourhood, to be cloned, or null.
  const Neighborhood* neighborhood() const { return neighborhood_.get(); }

 private:
  Items items_;
  Items positions_;
  std::vector<double> prices_;
  std::unique_ptr<Neighborhood> neighborhood_;
};

}  // namespace smsm
