#pragma once

#include "greedy/greedy.hpp"

namespace smsm {

/// The time limit for wrapping up, which is a little past the control's own.
inline double wrap_up_limit(const Control& control) {
  return control.time_limit() + std::max(0.001, 0.1 * control.time_limit());
}

/// How a method ended.
struct Ending {
  bool optimal = false;
  bool gap_reached = false;
  bool cut_short = false;  ///< By the deadline.
};

/// For a plan that has its bounds.
Ending ending_of(const Expectations& expectations, std::optional<double> wanted_gap,
                 const Plan& plan, bool cut_short);

/// The one place that names it.
StopReason stop_reason(const Ending& ending);

/// After a deadline: the gains in the order given, on the least sample that there is. Once even the
/// control's time has gone, the remaining picks share what is left of the value equally.
void add_missing_gains(const Expectations& expectations, GreedyPlan& picks, Control& control);

/// The picks that add nothing to the others, the costliest first, are left out; with `fill`, only
/// those that are seen to lose value. Included ones stay, and so do those that a minimum needs.
GreedyPlan without_idle_picks(const Expectations& expectations, GreedyPlan picks, bool fill,
                              Control& control);

/// Turns picks into a plan with its true value.
Plan report_plan(const Expectations& expectations, GreedyPlan picks, Control& control);

/// Bounds rest on assumptions that user code may break, so it gets a brief test. What that finds is
/// reported to the control. Returns false if time ran out.
bool look_for_violation(const Problem& problem, std::uint64_t seed, Control& control);

/// Gives a plan its bounds, unless they rest on something that was seen to be false. That is then
/// reported to the control. A bound below the plan's value by more than rounding or sampling error
/// is an internal error, and throws `std::logic_error` in a debug build.
void attach_bounds(const Expectations& expectations, const Bounds& bounds, Plan& plan,
                   Control& control);

}  // namespace smsm
