#pragma once

#include "solver/state.hpp"

namespace smsm {

/// A search's best plan, filled up and in order. `fallback` counts only if greedy was cut short.
GreedyPlan best_picks(const SearchState& state, const Items& fallback, Control& control);

}  // namespace smsm
