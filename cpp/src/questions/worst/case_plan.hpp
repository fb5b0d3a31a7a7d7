#pragma once

#include "constraints/minimums.hpp"
#include "model/selection.hpp"
#include "objectives/common/neighborhood.hpp"
#include "questions/worst/cases.hpp"

namespace smsm {

/// A feasible plan that changes a draw at a time, with a neighbourhood for each case. Candidates go
/// by their position. Its figures only steer a search.
class CasePlan {
 public:
  /// `candidates` are in rising order, and hold the included items. Other plans will be of about
  /// the size and quality of `plan`.
  CasePlan(const Problem& limits, const Cases& cases, Items candidates, const Items& plan,
           Control& control);

  /// For a plan that outlives the call that made it.
  void charge(Control& control);

  /// Starts from the included items and those of `wishes` that fit.
  void load(const Items& wishes);

  bool can_add(Index candidate) { return selection_.can_add(candidates_[candidate]); }
  bool full() const { return selection_.full(); }
  void add(Index candidate);
  void drop(Index candidate);

  const Items& candidates() const { return candidates_; }
  /// The draws that may be dropped.
  const Items& picks() const { return picks_; }
  const Items& items() const { return selection_.items(); }
  const Surplus& surplus() const { return surplus_; }
  /// Before the charges.
  const std::vector<double>& figures() const { return figures_; }
  double charges() const { return charges_; }
  Span<const Membership> cases_of(Index candidate) const { return memberships_.of(candidate); }

  /// Adds `worth(rise of the figure)` to the score of each candidate that matters to a case.
  template <class Worth>
  void score(std::size_t of_case, const Worth& worth, double* scores) {
    const View& view = views_[of_case];
    if (view.members.empty()) return;
    const double* gains = view.neighborhood->gains(*control_);
    const double scale = cases_[of_case].scale;
    const std::size_t size = view.members.size();
    if (size == candidates_.size()) {
      for (std::size_t k = 0; k < size; ++k) scores[k] += worth(scale * gains[k]);
    } else {
      for (std::size_t k = 0; k < size; ++k) scores[view.members[k]] += worth(scale * gains[k]);
    }
    control_->spend(2 * kCaseCallWork + 2 * static_cast<Work>(size));
  }

 private:
  struct View {
    Items members;                         // The candidates that matter to the case,
    Items numbers;                         // and its own numbers for them.
    std::unique_ptr<Selection> selection;  // Only if the neighbourhood is an evaluator's.
    std::unique_ptr<Neighborhood> neighborhood;
  };

  const Problem& limits_;
  const Cases& cases_;
  Items candidates_;
  Control* control_;
  std::vector<View> views_;
  Memberships memberships_;
  Selection selection_;
  Surplus surplus_;
  Items picks_;
  std::vector<double> figures_;
  double charges_ = 0;
};

}  // namespace smsm
