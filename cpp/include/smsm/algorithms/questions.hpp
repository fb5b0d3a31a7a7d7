#pragma once

#include "smsm/algorithms/solve.hpp"

// Questions beside "the best plan within the limits". Each `costs` has an entry for each item, or
// is empty for 1 each. An item costs that for every draw.

namespace smsm {

/// The expected value that a plan must reach.
struct Requirement {
  double amount = 0;
  /// Whether it is a share: of all the weight for a `Covering`, else of the value of picking every
  /// item that is not excluded.
  bool is_share = false;
};

struct CheapestPlan {
  /// It has no bounds on values. Its history has rows of `spent` and `spent_bound`, and its
  /// confidence is that of `spent_bound`.
  Plan plan;
  double spent = 0;
  std::optional<double> spent_bound;  ///< No plan that reaches the goal costs less.
};

/// The feasible plan of least cost that reaches the goal. A sampled value must be three standard
/// errors above it, on draws that did not choose the items. If no such plan is found, it throws and
/// says how much can be had. `options.search.gap` is between `spent` and its bound.
CheapestPlan cheapest(const Problem& problem, Requirement goal, std::vector<double> costs,
                      Method method, const Options& options, Control& control);

/// A plan for each limit on the total cost, on top of the problem's constraint. Each starts from
/// the plan for the next smaller limit, and is worth no less. All share the work and the time.
std::vector<Plan> frontier(const Problem& problem, const std::vector<double>& limits,
                           std::vector<double> costs, Method method, const Options& options,
                           Control& control);

}  // namespace smsm
