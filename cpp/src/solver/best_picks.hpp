#pragma once

#include "solver/state.hpp"

namespace smsm {

/// Greedy's first pass alone can outlast a deadline, and its first gains make a poor plan. So where
/// gains are costly, this gives a rough plan from a few random ones, and elsewhere no picks.
GreedyPlan draft_for(const SearchState& state, Control& control);

/// A search's best plan, filled up and in order. The draft counts only if greedy was cut short.
GreedyPlan best_picks(const SearchState& state, const GreedyPlan& draft, Control& control);

}  // namespace smsm
