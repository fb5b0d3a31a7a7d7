#include "smsm/algorithms/solve.hpp"

#include "estimation/evaluation.hpp"
#include "search/enumeration.hpp"
#include "greedy/fractional.hpp"
#include "search/incumbent.hpp"
#include "estimation/ranges.hpp"
#include "solver/report.hpp"
#include "estimation/sampling.hpp"
#include "solver/search.hpp"
#include "model/selection.hpp"
#include "estimation/surrogate.hpp"
#include "verify/witness.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// A plan with bounds on a simulated objective, whose surrogate for bounds is not the one that chose.
Bounds simulated_bounds(const Problem& problem, Index size, const Options& options,
                        Control& control) {
  Surrogate fresh;
  try {
    fresh = problem.objective().surrogate(Stream(options.seed, Purpose::kBound), size, control);
  } catch (const TimeIsUp&) {
    const Control::ScopedTimeLimit small(control);
    fresh = problem.objective().surrogate(Stream(options.seed, Purpose::kBound), std::min(size, 32),
                                         control);
  }
  Bounds bounds = search(problem.with_objective(fresh.objective), Goal::kBounds,
                         search_options(problem, options), control)
                      .bounds;
  // The best plan and the best policy are fixed before the sample is drawn, so each needs only one
  // margin.
  const double risk = (1 - kConfidence) / 2;
  bounds.fixed = mean_at_most(bounds.fixed, fresh.unit, risk);
  bounds.adaptive = mean_at_most(bounds.adaptive, fresh.unit, risk);
  bounds.confidence = bounds.confidence == 1 ? kConfidence : bounds.confidence - 2 * risk;
  if (can_value_all(problem)) bounds.tighten(trivial_bounds(problem, control));
  return bounds;
}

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
    control.report_violation(text("the objective is not submodular: a plan is worth ", plan.worth.value,
                       ", but its gains add up to at most ", bounds.fixed));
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
  const Options inner = search_options(problem, options);
  const double limit = control.time_limit();
  const double wrap_up = wrap_up_limit(control);
  const bool simulated = problem.objective().simulated();
  std::optional<Control::ScopedTimeLimit> phase(std::in_place, control, simulated ? limit / 3 : limit);
  const SearchProblem searched = search_problem(problem, options, control);
  phase.emplace(control, simulated ? limit / 2 : limit);
  SearchResult result;
  if (given == nullptr || !simulated) result = search(searched.problem, goal, inner, control);
  if (simulated) {
    phase.emplace(control, limit);
    result.bounds = simulated_bounds(problem, searched.size, options, control);
    result.stop_reason = control.out_of_time() || result.stop_reason == StopReason::kTimeLimit
                             ? StopReason::kTimeLimit
                             : StopReason::kDone;
  }
  phase.emplace(control, std::max(wrap_up, control.elapsed() + (wrap_up - limit) / 2));
  if (given != nullptr) {
    result.plan = best_first(searched.problem, *given, inner, control);
    const bool as_good = result.plan.complete() &&
                         Incumbent(problem, {}, result.plan.value).meets(result.bounds.fixed);
    if (result.stop_reason == StopReason::kOptimal && !as_good)
      result.stop_reason = StopReason::kDone;
  }
  Plan plan = report_plan(problem, searched.problem, std::move(result.plan), options, control);
  if (plan.stop_reason == StopReason::kDone || result.stop_reason == StopReason::kOptimal)
    plan.stop_reason = result.stop_reason;
  attach_bounds(problem, searched.problem, result.bounds, options, plan, control);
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
    plan.items = best_first(problem, best->items, options, quiet).items;
    plan.gains = enumerated_gains(problem, plan.items, control);
  }
  if (!problem.outcomes().independent()) return plan;
  try {
    plan.adaptive_bound = problem.deterministic()
                              ? best->value
                              : std::max(optimal_adaptive_value(problem, control), best->value);
  } catch (const TimeIsUp&) {
    plan.adaptive_bound = kInfinity;
  }
  return plan;
}

GreedyPlan round_continuous(const Problem& problem, const Options& options, Control& control) {
  try {
    // The rest of the time is kept for a greedy plan, in case this one does not finish.
    const Control::ScopedTimeLimit most(control, 0.8 * control.time_limit());
    const Items items =
        round_point(problem, ascend(problem, {}, options, control).point, options, control);
    const Control::ScopedTimeLimit rest(control, control.time_limit() / 0.8);
    return best_first(problem, items, options, control);
  } catch (const TimeIsUp&) {
    GreedyPlan plan = greedy(problem, options, control);
    plan.cut_short = true;
    return plan;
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
  const Problem searched = [&] {
    const Control::ScopedTimeLimit half(control, control.time_limit() / 2);
    return search_problem(problem, options, control).problem;
  }();
  const Options inner = search_options(problem, options);
  GreedyPlan picks = method == Method::kGreedy ? greedy(searched, inner, control)
                                               : round_continuous(searched, inner, control);
  const Control::ScopedTimeLimit wrap_up(control, wrap_up_limit(control));
  return report_plan(problem, searched, std::move(picks), options, control);
}

Plan solve(const Problem& problem, Method method) {
  Control control;
  return solve(problem, method, {}, control);
}

Plan certify(const Problem& problem, const Items& items, const Options& options, Control& control) {
  require_valid(options);
  problem.require_feasible("items", items);
  const Items lacking = difference(problem.include(), items);
  if (!lacking.empty()) refuse("items lacks the included items ", lacking);
  return solve_with_bounds(problem, Goal::kGoodPlan, &items, options, control);
}

}  // namespace smsm
