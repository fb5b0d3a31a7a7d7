#pragma once

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// Items in the order picked, as the search evaluator sees them.
struct GreedyPlan {
  Items items;
  std::vector<double> gains;  ///< Fewer than the items if time ran out.
  double empty_value = 0;
  double value = 0;
  bool by_price = false;   ///< Whether it went by gain for the price.
  bool cut_short = false;  ///< Whether it stands in for a plan that there was no time for.

  bool complete() const { return gains.size() == items.size(); }
};

/// Picks the included items, then the best that fits until none does. With a budget it runs twice,
/// by gain and by gain for the price, and keeps the better. At the deadline the latest gains known
/// fill the rest of the plan.
GreedyPlan greedy(const Problem& problem, const Options& options, Control& control);

/// A feasible plan's own items in greedy order.
GreedyPlan best_first(const Problem& problem, const Items& items, const Options& options,
                      Control& control);

}  // namespace smsm
