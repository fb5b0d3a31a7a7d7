#pragma once

#include "questions/worst/groups.hpp"
#include "solver/state.hpp"

namespace smsm {

/// Whether the worst group is the target whose best sure offer is lowest: the p-center problem.
bool is_center_problem(const GroupedTargets& groups, double tail);

/// Solves that as a covering problem for each level. Of the plans that reach the best level, it
/// looks for the one with the best total.
FairPlan best_centers(const GroupedTargets& groups, double base_cost, const Goal& goal,
                      const Options& options, Control& control);

}  // namespace smsm
