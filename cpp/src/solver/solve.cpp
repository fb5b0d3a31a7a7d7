#include "smsm/algorithms/solve.hpp"

#include "estimation/sampling.hpp"
#include "greedy/fractional.hpp"
#include "search/enumeration.hpp"
#include "solver/report.hpp"
#include "solver/solve_by_search.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

Goal goal_of(const SearchOptions& options) { return {options.gap, options.effort, options.start}; }

Plan solve_by_enumeration(const Problem& problem, const Goal& goal, const Options& options,
                          Control& control) {
  require_enumerable(problem, R"("exact")", control);
  std::optional<EnumeratedPlan> best;
  try {
    const Control::ScopedTimeLimit half(control, control.time_limit() / 2);
    best = best_enumerated_plan(problem, control);
  } catch (const TimeIsUp&) {
    Plan plan = solve_by_search(problem, {std::nullopt, goal.effort, goal.start}, options, control);
    plan.stop_reason = stop_reason({false, false, true});
    return plan;
  }
  // Enumeration assumes nothing, so what the ordering notices is no violation.
  Control quiet = Control::for_task(control);
  Plan plan;
  plan.stop_reason = stop_reason({true});
  plan.worth = {best->value, 0};
  plan.bound = best->value;
  plan.confidence = 1;
  {
    const Control::ScopedTimeLimit whole(control);
    const auto expectations = direct_expectations(problem, options);
    GreedyPlan picks = best_first(*expectations, best->items, quiet);
    plan.items = picks.items;
    if (!options.search.fill)
      plan.items = without_idle_picks(*expectations, std::move(picks), quiet).items;
    plan.gains = enumerated_gains(problem, plan.items, control);
  }
  plan.history = {{control.elapsed(), best->value, best->value, "enumeration"}};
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

// Enumeration assumes nothing, so user code gets it wherever it is quick.
Plan solve_exactly(const Problem& problem, Goal goal, const Options& options, Control& control) {
  const Objective& objective = problem.objective();
  const bool provable =
      objective.native() && !objective.simulated() && search_is_exact(problem, options);
  if (!provable || (!problem.constraint().native() && is_quick_to_enumerate(problem, control)))
    return solve_by_enumeration(problem, goal, options, control);
  goal.may_refuse = !goal.gap && !goal.effort && control.time_limit() == kInfinity;
  goal.gap = goal.gap.value_or(0);
  return solve_by_search(problem, std::move(goal), options, control);
}

Plan solve_without_bounds(const Problem& problem, Method method, const Options& options,
                          Control& control) {
  const bool continuous = method == Method::kContinuous;
  const SearchOptions& search = options.search;
  if (continuous) require_matroid(problem, R"("continuous")");
  // A surrogate is tested with greedy's plan, which need not be found again if it passes.
  const Expectations* tested = nullptr;
  GreedyPlan picks;
  const auto choose = [&](const Expectations& trial, Control& own) {
    picks = greedy(trial, own);
    tested = picks.complete() && !own.out_of_time() ? &trial : nullptr;
    return ValuedPlan{picks.items, picks.value};
  };
  const auto expectations = [&] {
    const Control::ScopedTimeLimit half(control, control.time_limit() / 2);
    return choose_expectations(problem, options, choose, control);
  }();
  const auto rounded = continuous ? round_continuous(*expectations, control) : std::nullopt;
  if (rounded) {
    picks = best_first(*expectations, *rounded, control);
  } else if (tested != expectations.get()) {
    picks = greedy(*expectations, control);
  }
  const bool cut_short = !picks.complete() || (continuous && !rounded);
  const Control::ScopedTimeLimit wrap_up(control, wrap_up_limit(control));
  if (!search.fill) picks = without_idle_picks(*expectations, std::move(picks), control);
  Plan plan = report_plan(*expectations, std::move(picks), control);
  plan.stop_reason = stop_reason({false, false, cut_short});
  return plan;
}

}  // namespace

void require_valid_search(const Problem& problem, Method method, const Options& options) {
  require_valid(options);
  const SearchOptions& search = options.search;
  if (search.gap && !(*search.gap >= 0 && *search.gap <= 1))
    refuse("gap is ", *search.gap, "; it must be a share from 0 to 1, such as 0.01 for 1%");
  if (search.effort && !(*search.effort > 0 && *search.effort < kInfinity))
    refuse("effort is ", *search.effort, "; it must be a finite number above 0");
  require_items("start", search.start, problem.size());
  const bool searches = method == Method::kAuto || method == Method::kExact;
  if (searches || !(search.gap || search.effort || !search.start.empty())) return;
  refuse(search.gap      ? "gap"
         : search.effort ? "effort"
                         : "start",
         R"( is for "auto" and "exact"; )",
         method == Method::kContinuous ? R"("continuous")" : R"("greedy")", " does not search");
}

Plan solve(const Problem& problem, Method method, const Options& options, Control& control) {
  require_valid_search(problem, method, options);
  Goal goal = goal_of(options.search);
  if (method == Method::kAuto) return solve_by_search(problem, std::move(goal), options, control);
  if (method == Method::kExact) return solve_exactly(problem, std::move(goal), options, control);
  return solve_without_bounds(problem, method, options, control);
}

Plan solve(const Problem& problem, Method method) {
  Control control;
  return solve(problem, method, {}, control);
}

Plan certify(const Problem& problem, const Items& items, const Options& options, Control& control) {
  require_valid_search(problem, Method::kAuto, options);
  Goal goal = goal_of(options.search);
  problem.require_feasible("items", items);
  const Items lacking = difference(problem.include(), items);
  if (!lacking.empty()) refuse("items lacks the included items ", lacking);
  goal.start = items;
  goal.grades_start = true;
  return solve_by_search(problem, std::move(goal), options, control);
}

}  // namespace smsm
