#pragma once

#include "adaptive/replanning/replanning_basis.hpp"

namespace smsm {

inline bool contains(const Items& items, Index item) {
  return std::find(items.begin(), items.end(), item) != items.end();
}

inline bool erase_one(Items& items, Index item) {
  const auto found = std::find(items.begin(), items.end(), item);
  if (found == items.end()) return false;
  items.erase(found);
  return true;
}

inline Items joined(Items first, const Items& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// From the highest gain down.
Items by_gain(const Items& items, Evaluator& evaluator, Control& control);

/// Local search from `start` on `rest`, a residual problem of `state`: a descent, and then
/// annealing if `work` allows.
Items improved(const ReplanningBasis& basis, const Expectations& rest, const Items& candidates,
               const Items& start, Work work, const PolicyState& state, Control& control);

/// The same for the fixed plan of the draws that are left.
Items improved_plan(const ReplanningBasis& basis, const PolicyState& state, const Items& candidates,
                    const Items& start, Work work, Control& control);

}  // namespace smsm
