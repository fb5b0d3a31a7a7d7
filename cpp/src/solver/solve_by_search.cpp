#include "solver/solve_by_search.hpp"

#include "estimation/gain_limits.hpp"
#include "estimation/surrogate_core.hpp"
#include "solver/report.hpp"
#include "solver/search.hpp"

namespace smsm {
namespace {

// Of a time limit: drawing a surrogate, and then searching it, end at these shares.
constexpr double kSurrogateTime = 1.0 / 3;
constexpr double kSurrogateSearchTime = 0.5;

// The default efforts on a surrogate's core. More would gain less than the noise of its sample.
constexpr double kCorePlanEffort = 0.02;
constexpr double kCoreBoundEffort = 0.2;
// With no policies to bound, that search ends at this gap, which is small beside the sample's
// margin.
constexpr double kCoreBoundGap = 0.002;

// A search that the deadline left without any bound gets a trivial one, if that costs no more than
// this, or than this share of the work so far.
constexpr double kBriefWork = 5e5;
constexpr double kBriefShare = 0.1;

// Rounding must leave this share of a cost for a proof to mean anything.
constexpr double kLeastResolution = 1e-6;

Bounds bounds_of(const SearchState& state, Control& control) {
  const Problem& problem = state.problem;
  Bounds bounds = state.bounds;
  const double pass = static_cast<double>(problem.objective().gain_work()) *
                      (state.expectations.trusted() ? problem.size() : 1);
  if (bounds.fixed == kInfinity &&
      pass <= std::max(kBriefWork, kBriefShare * static_cast<double>(control.work())))
    bounds.tighten({kInfinity, highest_value(problem, control), 1});
  bounds.fixed = state.incumbent.rounded(bounds.fixed);
  bounds.adaptive += Incumbent::kRounding * std::abs(bounds.adaptive);
  if (problem.deterministic()) bounds.adaptive = bounds.fixed;
  return bounds;
}

GreedyPlan best_picks(const SearchState& state, Control& control) {
  if (state.goal.grades_start) return best_first(state.expectations, state.goal.start, control);
  if (state.greedy && !state.incumbent.found()) return *state.greedy;
  if (state.greedy && state.greedy->complete() && state.greedy->items == state.incumbent.items())
    return *state.greedy;
  Selection selection(state.problem, control);
  selection.add(state.incumbent.items());
  {
    const Control::ScopedTimeLimit brief(control);
    selection.fill();
  }
  return best_first(state.expectations, selection.items(), control);
}

// A search's own numbers may be sampled, so none may promise more than the plan does in the end.
std::vector<Milestone> history_of(const Search& search, const Plan& plan, const Control& control) {
  const bool bounded = plan.bound && !search.state().expectations.is_surrogate();
  const Milestone last{control.elapsed(), plan.worth.value, plan.bound.value_or(kInfinity),
                       "report"};
  std::vector<Milestone> history = search.history();
  for (Milestone& row : history) {
    row.value = std::min(row.value, last.value);
    row.bound = bounded ? std::max(row.bound, last.bound) : kInfinity;
  }
  history.push_back(last);
  return history;
}

Ending ending_of(const SearchState& state, const Plan& plan, bool cut_short) {
  if (!plan.bound) return {false, false, cut_short};
  const double value = plan.worth.value;
  const double base = state.problem.objective().base_cost();
  const double gap = gap_between(value, *plan.bound, base);
  const bool proven = state.proven() && !state.expectations.is_surrogate() &&
                      *plan.bound <= value + 2 * state.incumbent.tolerance();
  return {proven && (gap <= kLeastResolution || base == value),
          state.goal.gap && gap <= *state.goal.gap &&
              (plan.worth.standard_error == 0 || *state.goal.gap > 0),
          cut_short};
}

Plan plan_of(const Search& search, const Bounds& bounds, bool cut_short,
             const SearchOptions& options, Control& control) {
  const SearchState& state = search.state();
  GreedyPlan picks = best_picks(state, control);
  if (!options.fill && !state.goal.grades_start)
    picks = without_idle_picks(state.expectations, std::move(picks), control);
  Plan plan = report_plan(state.expectations, std::move(picks), control);
  attach_bounds(state.expectations, bounds, plan, control);
  cut_short = cut_short || search.cut_short() || plan.stop_reason == StopReason::kTimeLimit;
  plan.stop_reason = stop_reason(ending_of(state, plan, cut_short));
  plan.history = history_of(search, plan, control);
  return plan;
}

// A surrogate's own bounds are biased, so they come from a second search on an independent one.
Bounds independent_bounds(const Search& first, bool by_default, bool& cut_short, Control& control) {
  const SearchState& state = first.state();
  const std::unique_ptr<Expectations> copy = state.expectations.independent_copy(control);
  Goal goal;
  goal.plans = false;
  const std::unique_ptr<Expectations> core =
      surrogate_core(*copy, state.greedy ? state.greedy->items : state.incumbent.items(), {},
                     Outsiders::kAdditive, control);
  goal.effort = !by_default ? state.effort : core ? kCoreBoundEffort : 1;
  if (by_default && core && state.problem.deterministic()) goal.gap = kCoreBoundGap;
  Search search(core ? *core : *copy, goal);
  search.run(control);
  cut_short = search.cut_short() || control.out_of_time();
  return copy->with_margin(bounds_of(search.state(), control), control);
}

}  // namespace

Plan solve_by_search(const Problem& problem, Goal goal, const Options& options, Control& control) {
  const double limit = control.time_limit();
  const double grace = limit < kInfinity ? wrap_up_limit(control) - limit : 0;
  Items tested;
  const auto choose = [&](const Expectations& trial, Control& own) {
    const GreedyPlan plan = greedy(trial, own);
    tested = plan.items;
    return ValuedPlan{plan.items, plan.value};
  };
  const auto expectations = [&] {
    const Control::ScopedTimeLimit part(control, kSurrogateTime * limit);
    return choose_expectations(problem, options, choose, control);
  }();
  const bool surrogate = expectations->is_surrogate();
  const bool bounds_on_a_copy = surrogate && goal.bounds;
  goal.bounds = goal.bounds && !surrogate;
  goal.plans = goal.plans && !(surrogate && goal.grades_start);
  const std::unique_ptr<Expectations> core =
      surrogate_core(*expectations, tested, goal.start, Outsiders::kWorthless, control);
  const bool by_default = !goal.effort && !goal.gap;
  if (core && by_default) goal.effort = kCorePlanEffort;
  Search search(core ? *core : *expectations, std::move(goal), options.search.on_milestone);
  Bounds bounds;
  bool cut_short = false;
  try {
    {
      const Control::ScopedTimeLimit part(control,
                                          surrogate ? kSurrogateSearchTime * limit : limit);
      search.run(control);
    }
    if (bounds_on_a_copy) bounds = independent_bounds(search, by_default, cut_short, control);
    if (!surrogate) bounds = bounds_of(search.state(), control);
    const Control::ScopedTimeLimit wrap_up(control,
                                           std::max(limit + grace, control.elapsed() + grace / 2));
    return plan_of(search, bounds, cut_short, options.search, control);
  } catch (...) {
    if (!options.search.on_interrupt) throw;
    options.search.on_interrupt([&]() -> std::optional<Plan> {
      Control brief(control.threads(), kSecondsAfterAnInterrupt);
      search.salvage(brief);
      if (!search.state().incumbent.found() && !search.state().greedy) return std::nullopt;
      if (!control.violation().empty()) brief.report_violation(control.violation());
      Plan plan = plan_of(search, surrogate ? bounds : bounds_of(search.state(), brief), true,
                          options.search, brief);
      plan.history.back().seconds = control.elapsed();
      return plan;
    });
    throw;
  }
}

}  // namespace smsm
