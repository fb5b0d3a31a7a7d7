#pragma once

#include "smsm/algorithms/solve.hpp"
#include "solver/state.hpp"

namespace smsm {

/// For working out the best plan so far.
inline constexpr double kSecondsAfterAnInterrupt = 0.5;

/// Throws if the options are out of range, or ask for a search of a method that has none.
void require_valid_search(const Problem& problem, Method method, const Options& options);

/// A plan with bounds, from the anytime search. If the goal is to grade its start, that is the
/// plan.
Plan solve_by_search(const Problem& problem, Goal goal, const Options& options, Control& control);

/// The same where some terms of a sum are worth next to nothing: the others are searched, and these
/// only break ties and add to the bound. It gives nothing if there are no such terms.
std::optional<Plan> solve_by_major_terms(const Problem& problem, const Goal& goal,
                                         const Options& options, Control& control);

/// A plan by any method, for a problem that has been reduced.
Plan solve_as_stated(const Problem& problem, Method method, Goal goal, const Options& options,
                     Control& control);

}  // namespace smsm
