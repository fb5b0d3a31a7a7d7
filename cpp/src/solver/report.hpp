#pragma once

#include "greedy/greedy.hpp"

namespace smsm {

/// The time limit for wrapping up, which is a little past the control's own.
inline double wrap_up_limit(const Control& control) {
  return control.time_limit() + std::max(0.1, 0.1 * control.time_limit());
}

/// Turns picks made on `search` into a plan of `problem`, valued afresh unless `search` is exact.
Plan report_plan(const Problem& problem, const Problem& search, GreedyPlan picks,
                 const Options& options, Control& control);

/// The options for work on `search`: the size of a surrogate is not also its number of samples.
inline Options search_options(const Problem& problem, const Options& options) {
  return {options.seed, problem.objective().simulated() ? 0 : options.samples};
}

}  // namespace smsm
