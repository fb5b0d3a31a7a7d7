#pragma once

#include "constraints/minimums.hpp"

namespace smsm {

/// Decides by backtracking whether a set can be completed to meet minimums beside any other limits.
///
/// A tracker keeps one completion, which answers most questions at once or after a small repair.
/// The rest are NP-hard. A search for one stops after a fixed amount of work, and the tracker then
/// refuses the item and counts the question as `undecided`.
class CompletionSearch {
 public:
  /// `tests` allows no more than `stated`, and every set that can be completed. Both must outlive
  /// this. Throws `UnmetMinimums` unless it finds a completion of `include`.
  CompletionSearch(const Constraint& stated, const Constraint& tests, Items limits,
                   const Items& include);

  std::unique_ptr<Tracker> tracker() const;

 private:
  class Backtracking;
  class CompletionTracker;

  const Constraint& stated_;
  const Constraint& tests_;
  Items limits_;
  std::vector<Quota> quotas_;
  std::vector<std::size_t> order_;  // Of the groups, from the hardest to meet.
  Items first_plan_;
};

}  // namespace smsm
