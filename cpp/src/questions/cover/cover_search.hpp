#pragma once

#include "questions/cover/set_cover.hpp"
#include "questions/least_cost.hpp"

namespace smsm {

/// Looks for the cheapest cover of a feasible whole instance, whose sets are a problem's items.
/// Every plan offered to `best` also holds `include`, whose cost must be the instance's fixed cost.
///
/// After a greedy cover and a Lagrangian bound, dives, row weighting and branch and bound take
/// turns on the sets that reduced costs leave. It ends when `best` has a reason to stop, or when
/// the options' work is done. It always offers one plan, even if it then throws `TimeIsUp`.
void search_cover(const SetCover& whole, const Items& include, const Options& options,
                  LeastCost& best, Control& control);

}  // namespace smsm
