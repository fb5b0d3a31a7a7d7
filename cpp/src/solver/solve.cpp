#include "smsm/algorithms/solve.hpp"

#include "bounds/general_bounds.hpp"
#include "estimation/gain_limits.hpp"
#include "estimation/kernels.hpp"
#include "estimation/sampling.hpp"
#include "greedy/fractional.hpp"
#include "presolve/reduction.hpp"
#include "search/exact/enumeration.hpp"
#include "solver/report.hpp"
#include "solver/solve_by_search.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

Goal goal_of(const SearchOptions& options) { return {options.gap, options.effort, options.start}; }

// Nothing if half of the time was not enough.
std::optional<Plan> solve_by_enumeration(const Problem& problem, const Goal& goal,
                                         const Options& options, Control& control) {
  std::optional<EnumeratedPlan> best;
  try {
    const Control::ScopedTimeLimit half(control, control.time_limit() / 2);
    best = best_enumerated_plan(problem, control);
  } catch (const TimeIsUp&) {
    return std::nullopt;
  }
  // Enumeration assumes nothing, so what the ordering notices is no violation.
  Control quiet = Control::for_task(control);
  Plan plan;
  {
    const NoTimeLimit whole(control);
    const auto expectations = direct_expectations(problem, options);
    GreedyPlan picks =
        best_first(*expectations, goal.grades_start ? goal.start : best->items, quiet);
    if ((!options.search.fill || problem.has_fixed_costs()) && !goal.grades_start)
      picks = without_idle_picks(*expectations, std::move(picks), false, quiet);
    plan.items = std::move(picks.items);
    const std::vector<double> values = enumerated_prefix_values(problem, plan.items, control);
    for (std::size_t k = 1; k < values.size(); ++k) plan.gains.push_back(values[k] - values[k - 1]);
    plan.worth = {values.back(), 0};
  }
  Incumbent own(problem);
  own.offer(plan.items, plan.worth.value);
  const bool optimal = own.meets(best->value);
  plan.bound = optimal ? plan.worth.value : own.rounded(best->value);
  plan.confidence = 1;
  const double gap = gap_of(problem, plan.items, plan.worth.value, *plan.bound);
  plan.stop_reason = stop_reason({optimal, goal.gap && gap <= *goal.gap});
  plan.history = {{control.elapsed(), plan.worth.value, *plan.bound, "enumeration"}};
  if (options.search.on_milestone) options.search.on_milestone(plan.history.back());
  if (!problem.outcomes().independent()) return plan;
  try {
    const bool is_listable =
        !problem.successes() || is_quick_to_enumerate(problem.over_tries(), control);
    const double policy = !policies_may_differ(problem) ? best->value
                          : is_listable                 ? best_policy_value(problem, control)
                                                        : highest_value(problem, control);
    // The same value, added up in another order.
    const bool tied = std::abs(policy - *plan.bound) <= own.tolerance();
    plan.adaptive_bound = tied ? *plan.bound : own.rounded(policy);
  } catch (const TimeIsUp&) {
    plan.adaptive_bound = kInfinity;
  }
  return plan;
}

// Whether a search sees values without any error, be it a sample's or a quadrature's.
bool has_exact_values(const Problem& problem, const Options& options) {
  return search_is_exact(problem, options) && Kernels(problem).form() != Kernels::Form::kQuadrature;
}

// Of "auto"'s other problems, those that take no more work to enumerate than to search.
bool is_tiny(const Problem& problem, const Options& options, Control& control) {
  constexpr Index kMostItems = 64;
  constexpr double kMostCases = 2e4;
  return options.samples == 0 && problem.size() <= kMostItems && !problem.objective().simulated() &&
         !has_exact_values(problem, options) &&
         count_cases(problem.over_tries(), control) <=
             kMostCases * std::min(options.search.effort.value_or(1), 1.0);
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
  if (!provable || (!(problem.constraint().native() && has_exact_values(problem, options)) &&
                    is_quick_to_enumerate(problem, control))) {
    require_enumerable(problem, R"("exact")", control);
    if (auto plan = solve_by_enumeration(problem, goal, options, control)) return *plan;
    Plan plan = solve_by_search(problem, {std::nullopt, goal.effort, goal.start}, options, control);
    plan.stop_reason = stop_reason({false, false, true});
    return plan;
  }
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
    return choose_expectations(problem, Use::kWholePlans, options, choose, control);
  }();
  const auto rounded = continuous ? round_continuous(*expectations, control) : std::nullopt;
  if (rounded) {
    picks = best_first(*expectations, *rounded, control);
  } else if (tested != expectations.get()) {
    picks = greedy(*expectations, control);
  }
  const bool cut_short = !picks.complete() || (continuous && !rounded);
  const Control::ScopedTimeLimit wrap_up(control, wrap_up_limit(control));
  picks = without_idle_picks(*expectations, std::move(picks), search.fill, control);
  Plan plan = report_plan(*expectations, std::move(picks), control);
  plan.stop_reason = stop_reason({false, false, cut_short});
  return plan;
}

}  // namespace

Plan solve_as_stated(const Problem& problem, Method method, Goal goal, const Options& options,
                     Control& control) {
  if (method == Method::kExact) return solve_exactly(problem, std::move(goal), options, control);
  if (method != Method::kAuto) return solve_without_bounds(problem, method, options, control);
  if (is_tiny(problem, options, control)) {
    if (auto plan = solve_by_enumeration(problem, goal, options, control)) {
      // A broken assumption is treated alike at every size.
      look_for_violation(problem, options.seed, control);
      if (control.violation().empty()) return *plan;
    }
  }
  if (auto plan = solve_by_major_terms(problem, goal, options, control)) return *plan;
  return solve_by_search(problem, std::move(goal), options, control);
}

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
  const bool searches = method == Method::kAuto || method == Method::kExact;
  return Reduction(problem, {searches}, control)
      .solve(options, [&](const Problem& reduced, const Options& own) {
        return solve_as_stated(reduced, method, goal_of(own.search), own, control);
      });
}

Plan solve(const Problem& problem, Method method) {
  Control control;
  return solve(problem, method, {}, control);
}

Plan certify(const Problem& problem, const Items& items, const Options& options, Control& control) {
  require_valid_search(problem, Method::kAuto, options);
  Goal goal = goal_of(options.search);
  problem.require_plan("items", items);
  goal.start = items;
  goal.grades_start = true;
  return Reduction(problem, {}, control)
      .solve(options, [&](const Problem& reduced, const Options& own) {
        return solve_as_stated(reduced, Method::kAuto, goal, own, control);
      });
}

}  // namespace smsm
