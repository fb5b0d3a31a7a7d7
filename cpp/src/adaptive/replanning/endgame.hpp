#pragma once

#include "adaptive/policy_state.hpp"
#include "search/exact/backward_induction.hpp"

namespace smsm {

using EndgameMove = BackwardInduction::Choice;

/// The best next draw, by backward induction over all that may still be seen, if there are at most
/// `most_cases` pairs of a set of draws and its outcomes. Each costs one value of the objective.
/// Outcomes must be finite or scenarios, and no draw may be committed. Ties go to `preferred`.
std::optional<EndgameMove> solve_endgame(const Problem& problem, const PolicyState& state,
                                         const Items& preferred, double most_cases,
                                         Control& control);

}  // namespace smsm
