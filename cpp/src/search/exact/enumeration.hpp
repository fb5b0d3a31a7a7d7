#pragma once

#include "smsm/problem.hpp"

// Exact answers by enumeration. They assume nothing about the objective, not even monotonicity.

namespace smsm {

/// At least the number of feasible sets.
double count_plans(const Problem& problem, Control& control);
/// At least the number of pairs of a feasible set and its outcomes, which may be infinite.
double count_cases(const Problem& problem, Control& control);

/// Throws, with their number, unless `what` can list all pairs of a feasible set and its outcomes.
void require_enumerable(const Problem& problem, const char* what, Control& control);

/// Whether that takes about a second at most.
bool is_quick_to_enumerate(const Problem& problem, Control& control);

struct EnumeratedPlan {
  Items items;
  double value;
};

/// The best feasible set; of equally good ones, the largest.
EnumeratedPlan best_enumerated_plan(const Problem& problem, Control& control);

/// The value of the best policy, by backward induction over what has been seen.
double best_policy_value(const Problem& problem, Control& control);

/// The value of no items, and after each of them.
std::vector<double> enumerated_prefix_values(const Problem& problem, const Items& items,
                                             Control& control);

}  // namespace smsm
