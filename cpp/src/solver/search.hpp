#pragma once

#include "bounds/general_bounds.hpp"
#include "greedy/greedy.hpp"

namespace smsm {

struct SearchResult {
  GreedyPlan plan;
  Bounds bounds;
  StopReason stop_reason = StopReason::kDone;
};

enum class Goal : std::uint8_t {
  kGoodPlan,  ///< Within a fixed amount of work.
  kBounds,    ///< The same, with none of it spent on swap search.
  kProof,     ///< Branch and bound to the end, which needs an exact search evaluator.
};

/// Greedy, then swap search from many starts, with bounds.
SearchResult search(const Expectations& expectations, Goal goal, Control& control);

}  // namespace smsm
