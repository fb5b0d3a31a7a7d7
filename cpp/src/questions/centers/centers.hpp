#pragma once

#include "questions/worst/groups.hpp"
#include "solver/state.hpp"

namespace smsm {

/// Whether each group is one target, which takes its best offer when all picks succeed.
bool has_lone_targets(const GroupedTargets& groups);

/// Whether the outcomes are also sure: the p-center problem or, with a tail, the k-centrum problem.
bool is_center_problem(const GroupedTargets& groups);

/// Solves that by the targets' levels. Of the plans that reach the best figure, it looks for the
/// one with the best total.
FairPlan best_centers(const GroupedTargets& groups, double tail, double base_cost, const Goal& goal,
                      const Options& options, Control& control);

}  // namespace smsm
