#include "solver/solve_by_search.hpp"

#include "estimation/gain_limits.hpp"
#include "estimation/ranges.hpp"
#include "estimation/surrogates/merged_surrogate.hpp"
#include "solver/best_picks.hpp"
#include "solver/draft.hpp"
#include "solver/report.hpp"
#include "solver/search.hpp"

namespace smsm {
namespace {

// Drawing a surrogate, and improving greedy's plan on it, end at this share of a time limit.
constexpr double kSurrogateTime = 0.5;
// Greedy's plan may be worth this much less on one surrogate than the best plan is on another.
constexpr double kSurrogateSlack = 0.01;

// The default efforts on a surrogate, and on its merged form. More would gain less than the noise
// of its sample.
constexpr double kPlanEffort = 0.3;
constexpr double kBoundEffort = 0.6;
constexpr double kMergedPlanEffort = 0.02;
constexpr double kMergedBoundEffort = 0.2;
// With no policies to bound, that search ends at this gap, which is small beside the sample's
// margin.
constexpr double kMergedBoundGap = 0.002;

// A search that the deadline left without any bound gets a trivial one, if that costs no more than
// this, or than this share of the work so far.
constexpr double kBriefWork = 5e5;
constexpr double kBriefShare = 0.1;

Bounds bounds_of(const SearchState& state, Control& control) {
  const Problem& problem = state.problem;
  Bounds bounds = state.bounds();
  const double pass = static_cast<double>(problem.objective().gain_work()) *
                      (state.expectations.trusted() ? problem.size() : 1);
  if ((bounds.fixed == kInfinity || state.incumbent().value() == 0) &&
      pass <= std::max(kBriefWork, kBriefShare * static_cast<double>(control.work())))
    bounds.tighten({kInfinity, highest_value(problem, control), 1});
  bounds.fixed = state.incumbent().rounded(bounds.fixed);
  bounds.adaptive += Incumbent::kRounding * std::abs(bounds.adaptive);
  if (problem.deterministic() && !problem.successes()) bounds.adaptive = bounds.fixed;
  return bounds;
}

// A search's own numbers may be sampled, and then none may promise more than the plan does.
std::vector<Milestone> history_of(const Search& search, const Plan& plan, const Control& control) {
  const bool bounded = plan.bound && !search.state().expectations.is_surrogate();
  const Milestone last{control.elapsed(), plan.worth.value, plan.bound.value_or(kInfinity),
                       "report"};
  std::vector<Milestone> history = search.history();
  for (Milestone& row : history) {
    row.value = std::min(row.value, last.value);
    if (plan.worth.standard_error > 0) row.bound = std::max(row.bound, last.value);
    if (!bounded) row.bound = kInfinity;
  }
  history.push_back(last);
  return history;
}

Plan plan_of(const Search& search, const Items& draft, const Bounds& bounds, bool cut_short,
             const SearchOptions& options, Control& control) {
  const SearchState& state = search.state();
  GreedyPlan picks = best_picks(state, draft, control);
  if (!state.goal.grades_start)
    picks = without_idle_picks(state.expectations, std::move(picks), options.fill, control);
  Plan plan = report_plan(state.expectations, std::move(picks), control);
  attach_bounds(state.expectations, bounds, plan, control);
  cut_short = cut_short || search.cut_short() || plan.stop_reason == StopReason::kTimeLimit;
  plan.stop_reason = stop_reason(ending_of(state.expectations, state.goal.gap, plan, cut_short));
  plan.history = history_of(search, plan, control);
  return plan;
}

// A surrogate's own bounds are biased, so they come from a second search on an independent one.
Bounds independent_bounds(const Search& first, bool by_default, bool& cut_short, Control& control) {
  const SearchState& state = first.state();
  const std::unique_ptr<Expectations> copy = state.expectations.independent_copy(control);
  Goal goal;
  goal.plans = false;
  const std::unique_ptr<Expectations> compact =
      merged_surrogate(*copy, state.greedy() ? state.greedy()->items : state.incumbent().items(),
                       {}, Outsiders::kAdditive, control);
  goal.effort = !by_default ? state.effort() : compact ? kMergedBoundEffort : kBoundEffort;
  if (by_default && compact && state.problem.deterministic()) goal.gap = kMergedBoundGap;
  if (const double value = state.incumbent().value(); state.hurried() && value > 0) {
    const double margin = copy->with_margin({value, value, 1}, control).fixed / value;
    const double left = 1 - (1 - state.goal.gap.value_or(0)) * margin - kSurrogateSlack;
    if (left > 0) goal.gap = left;
  }
  Search search(compact ? *compact : *copy, goal);
  search.run(control);
  cut_short = search.cut_short() || control.out_of_time();
  Bounds bounds = copy->with_margin(bounds_of(search.state(), control), control);
  if (can_value_all(copy->truth()))
    bounds.tighten({kInfinity, highest_value(copy->truth(), control), 1});
  return bounds;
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
    return choose_expectations(problem, Use::kWholePlans, options, choose, control);
  }();
  const bool surrogate = expectations->is_surrogate();
  const bool bounds_on_a_copy = surrogate && goal.bounds;
  goal.bounds = goal.bounds && !surrogate;
  goal.plans = goal.plans && !(surrogate && goal.grades_start);
  const std::unique_ptr<Expectations> compact =
      merged_surrogate(*expectations, tested, goal.start, Outsiders::kWorthless, control);
  const bool by_default = !goal.effort && !goal.gap;
  if (surrogate && by_default) goal.effort = compact ? kMergedPlanEffort : kPlanEffort;
  Search search(compact ? *compact : *expectations, std::move(goal), options.search.on_milestone);
  Items draft = tested;
  Bounds bounds;
  bool cut_short = false;
  try {
    if (limit < kInfinity && tested.empty()) draft = draft_for(search, control);
    search.run(control, surrogate ? kSurrogateTime * limit : limit);
    if (bounds_on_a_copy) bounds = independent_bounds(search, by_default, cut_short, control);
    if (!surrogate) bounds = bounds_of(search.state(), control);
    const Control::ScopedTimeLimit wrap_up(control,
                                           std::max(limit + grace, control.elapsed() + grace / 2));
    return plan_of(search, draft, bounds, cut_short, options.search, control);
  } catch (...) {
    if (!options.search.on_interrupt) throw;
    options.search.on_interrupt([&]() -> std::optional<Plan> {
      Control brief(control.threads(), kSecondsAfterAnInterrupt);
      search.salvage(brief);
      if (!search.state().incumbent().found() && !search.state().greedy()) return std::nullopt;
      if (!control.violation().empty()) brief.report_violation(control.violation());
      Plan plan = plan_of(search, draft, surrogate ? bounds : bounds_of(search.state(), brief),
                          true, options.search, brief);
      plan.history.back().seconds = control.elapsed();
      return plan;
    });
    throw;
  }
}

}  // namespace smsm
