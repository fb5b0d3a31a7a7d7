#pragma once

#include "solver/state.hpp"

namespace smsm {

/// A plan with bounds, from the anytime search. If the goal is to grade its start, that is the
/// plan.
Plan solve_by_search(const Problem& problem, Goal goal, const Options& options, Control& control);

}  // namespace smsm
