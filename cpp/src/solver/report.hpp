#pragma once

#include "greedy/greedy.hpp"

namespace smsm {

/// The time limit for wrapping up, which is a little past the control's own.
inline double wrap_up_limit(const Control& control) {
  return control.time_limit() + std::max(0.1, 0.1 * control.time_limit());
}

/// Turns picks into a plan with its true value.
Plan report_plan(const Expectations& expectations, GreedyPlan picks, Control& control);

}  // namespace smsm
