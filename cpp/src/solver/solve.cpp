#include "smsm/algorithms/solve.hpp"

#include "estimation/evaluation.hpp"
#include "estimation/ranges.hpp"
#include "estimation/sampling.hpp"
#include "greedy/fractional.hpp"
#include "model/selection.hpp"
#include "search/enumeration.hpp"
#include "search/incumbent.hpp"
#include "solver/report.hpp"
#include "solver/search.hpp"
#include "support/checks.hpp"
#include "verify/witness.hpp"

namespace smsm {
namespace {

// Bounds rest on assumptions that user code may break, so it gets a brief test first.
void attach_bounds(const Problem& problem, const Problem& searched, const Bounds& bounds,
                   const Options& options, Plan& plan, Control& control) {
  try {
    if (control.violation().empty()) {
      const Stream stream(options.seed, Purpose::kCheck);
      if (const auto witness = find_witness(searched, Thoroughness::kBrief, stream, control))
        control.report_violation(*witness);
    }
  } catch (const TimeIsUp&) {
    plan.stop_reason = StopReason::kTimeLimit;
  }
  const double least = plan.worth.value - 6 * plan.worth.standard_error;
  if (!problem.objective().native() && bounds.fixed < least - 1e-6 * std::abs(least)) {
    control.report_violation(text("the objective is not submodular: a plan is worth ",
                                  plan.worth.value, ", but its gains add up to at most ",
                                  bounds.fixed));
  }
  if (!control.violation().empty()) {
    if (plan.stop_reason == StopReason::kOptimal) plan.stop_reason = StopReason::kDone;
    return;
  }
  // A bound that is off the value only by its own allowance for rounding is the value.
  const double base = problem.objective().base_cost();
  const double scale = std::abs(std::isnan(base) ? plan.worth.value : base - plan.worth.value);
  const auto tidy = [&](double bound) {
    return bound - plan.worth.value <= 1e-13 * scale ? plan.worth.value : bound;
  };
  plan.bound = tidy(bounds.fixed);
  // A huge base cost can leave too few digits for a proof.
  if (plan.stop_reason == StopReason::kOptimal && *plan.bound - plan.worth.value > 1e-6 * scale &&
      scale > 0) {
    plan.stop_reason = StopReason::kDone;
  }
  if (problem.outcomes().independent())
    plan.adaptive_bound = std::max(tidy(bounds.adaptive), *plan.bound);
  plan.confidence = bounds.confidence;
}

// The search for a plan and its bounds. `given` replaces the plan found.
Plan solve_with_bounds(const Problem& problem, Goal goal, const Items* given,
                       const Options& options, Control& control) {
  const double limit = control.time_limit();
  const double wrap_up = wrap_up_limit(control);
  const bool simulated = problem.objective().simulated();
  std::optional<Control::ScopedTimeLimit> phase(std::in_place, control,
                                                simulated ? limit / 3 : limit);
  const auto expectations = expectations_for(problem, options, control);
  phase.emplace(control, simulated ? limit / 2 : limit);
  SearchResult result;
  if (given == nullptr || !simulated) result = search(*expectations, goal, control);
  phase.emplace(control, limit);
  if (const auto fresh = expectations->independent_copy(control)) {
    result.bounds = fresh->with_margin(search(*fresh, Goal::kBounds, control).bounds, control);
    result.stop_reason = control.out_of_time() || result.stop_reason == StopReason::kTimeLimit
                             ? StopReason::kTimeLimit
                             : StopReason::kDone;
  }
  phase.emplace(control, std::max(wrap_up, control.elapsed() + (wrap_up - limit) / 2));
  if (given != nullptr) {
    result.plan = best_first(*expectations, *given, control);
    const bool as_good = result.plan.complete() &&
                         Incumbent(problem, {}, result.plan.value).meets(result.bounds.fixed);
    if (result.stop_reason == StopReason::kOptimal && !as_good)
      result.stop_reason = StopReason::kDone;
  }
  Plan plan = report_plan(*expectations, std::move(result.plan), control);
  if (plan.stop_reason == StopReason::kDone || result.stop_reason == StopReason::kOptimal)
    plan.stop_reason = result.stop_reason;
  attach_bounds(problem, expectations->problem(), result.bounds, options, plan, control);
  return plan;
}

Plan solve_by_enumeration(const Problem& problem, const Options& options, Control& control) {
  require_enumerable(problem, R"("exact")", control);
  std::optional<EnumeratedPlan> best;
  try {
    const Control::ScopedTimeLimit half(control, control.time_limit() / 2);
    best = best_enumerated_plan(problem, control);
  } catch (const TimeIsUp&) {
    Plan plan = solve_with_bounds(problem, Goal::kGoodPlan, nullptr, options, control);
    plan.stop_reason = StopReason::kTimeLimit;
    return plan;
  }
  // Listing assumes nothing, so what the ordering notices is no cause for doubt.
  Control quiet = Control::for_task(control);
  Plan plan;
  plan.stop_reason = StopReason::kOptimal;
  plan.worth = {best->value, 0};
  plan.bound = best->value;
  plan.confidence = 1;
  {
    const Control::ScopedTimeLimit whole(control);
    plan.items = best_first(*direct_expectations(problem, options), best->items, quiet).items;
    plan.gains = enumerated_gains(problem, plan.items, control);
  }
  if (!problem.outcomes().independent()) return plan;
  try {
    plan.adaptive_bound = problem.deterministic()
                              ? best->value
                              : std::max(best_policy_value(problem, control), best->value);
  } catch (const TimeIsUp&) {
    plan.adaptive_bound = kInfinity;
  }
  return plan;
}

std::optional<Items> round_continuous(const Expectations& expectations, Control& control) {
  try {
    // The rest of the time is kept for a greedy plan, in case this one does not finish.
    const Control::ScopedTimeLimit most(control, 0.8 * control.time_limit());
    return round_point(expectations, ascend(expectations, {}, control).point, control);
  } catch (const TimeIsUp&) {
    return std::nullopt;
  }
}

}  // namespace

Plan solve(const Problem& problem, Method method, const Options& options, Control& control) {
  require_valid(options);
  if (method == Method::kAuto)
    return solve_with_bounds(problem, Goal::kGoodPlan, nullptr, options, control);
  if (method == Method::kExact) {
    const Objective& objective = problem.objective();
    const bool trusted =
        objective.native() && !objective.simulated() && search_is_exact(problem, options);
    // Listing takes no constraint for a matroid, so user code gets it wherever it is quick.
    const bool listed =
        !trusted || (!problem.constraint().native() && is_quick_to_enumerate(problem, control));
    return listed ? solve_by_enumeration(problem, options, control)
                  : solve_with_bounds(problem, Goal::kProof, nullptr, options, control);
  }
  if (method == Method::kContinuous) require_matroid(problem, R"("continuous")");
  const auto expectations = [&] {
    const Control::ScopedTimeLimit half(control, control.time_limit() / 2);
    return expectations_for(problem, options, control);
  }();
  const bool continuous = method == Method::kContinuous;
  const auto rounded = continuous ? round_continuous(*expectations, control) : std::nullopt;
  GreedyPlan picks =
      rounded ? best_first(*expectations, *rounded, control) : greedy(*expectations, control);
  const Control::ScopedTimeLimit wrap_up(control, wrap_up_limit(control));
  Plan plan = report_plan(*expectations, std::move(picks), control);
  if (continuous && !rounded) plan.stop_reason = StopReason::kTimeLimit;
  return plan;
}

Plan solve(const Problem& problem, Method method) {
  Control control;
  return solve(problem, method, {}, control);
}

Plan certify(const Problem& problem, const Items& items, const Options& options, Control& control) {
  require_valid(options);
  problem.require_plan("items", items);
  return solve_with_bounds(problem, Goal::kGoodPlan, &items, options, control);
}

}  // namespace smsm
