#include "questions/centers/centers.hpp"
#include "questions/worst/worst_plan.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// Each figure is raised to what the plan saves on the worst cost, which keeps their order.
void shift_to_savings(const GroupedTargets& groups, double base_cost, std::vector<Case>& cases) {
  for (std::size_t g = 0; g < groups.base_costs().size(); ++g)
    cases[g].offset = base_cost - groups.base_costs()[g];
}

// Forecasts do not add up to the objective, so that is one more case, which only breaks ties.
void add_total(const GroupedTargets& groups, const Options& options, std::vector<Case>& cases,
               Control& control) {
  const Problem& problem = groups.problem();
  if (!groups.are_forecasts() || problem.objective().simulated()) return;
  for (Case& own : cases) own.share = 0;
  Case& total = cases.emplace_back(case_of(problem, borrowed(problem.objective()),
                                           borrowed(problem.outcomes()), all_items(problem),
                                           options, control));
  double weight = 0;
  for (const double own : groups.targets_of(0).weights()) weight += own;
  total.share = 1;
  total.scale = weight > 0 ? 1 / weight : 1;
}

// Where picks may fail, the best centers if none did are a good plan, and no plan does better.
std::optional<Plan> sure_centers(const GroupedTargets& groups, double tail, double base_cost,
                                 const Options& options, Control& control) {
  constexpr double kShare = 0.3;
  const Problem& problem = groups.problem();
  for (Index item = 0; item < problem.size(); ++item) {
    if (problem.outcomes().ceiling(item, 0) > 1) return std::nullopt;
  }
  if (!has_lone_targets(groups)) return std::nullopt;
  const Problem sure = problem.with_outcomes(nullptr);
  const Goal goal{std::nullopt, kShare * std::min(options.search.effort.value_or(1), 1.0)};
  const Control::ScopedTimeLimit part(control, kShare * control.time_limit());
  return best_centers(GroupedTargets(sure, {}, control), tail, base_cost, goal,
                      {options.seed, 0, {goal.gap, goal.effort}}, control)
      .plan;
}

FairPlan maximin_of_cases(const GroupedTargets& groups, double tail, double base_cost,
                          const Goal& goal, const Options& options, Control& control) {
  const Problem& problem = groups.problem();
  const Plan first = plan_for_total(problem, kFirstPlanShare, {}, options, control);
  const Index size = surrogate_size(groups, first.worth.value / problem.size(), options, control);
  GroupCases made;
  const auto make = [&](Purpose purpose, Control& own) {
    const NoTimeLimit needed(own);
    made = group_cases(groups, options, Stream(options.seed, purpose), size, own);
    shift_to_savings(groups, base_cost, made.cases);
    add_total(groups, options, made.cases, own);
    return Cases(problem, std::move(made.cases), tail);
  };
  const std::optional<Cases> fresh =
      size > 0 ? std::optional(make(Purpose::kValue, control)) : std::nullopt;
  const Cases cases = make(Purpose::kSearch, control);

  std::vector<Estimate> figures;
  const auto worth = [&](const Items& plan, Control& own) {
    const NoTimeLimit needed(own);
    figures = fresh ? simulated_figures(*fresh, made.unit, plan, own)
                    : cases.figures(plan, Purpose::kValue, own);
    return tail_of(cases.tail(), figures);
  };
  const auto by_total = [&](double bound) {
    if (groups.are_forecasts()) return kInfinity;
    const double shift = std::isnan(base_cost)
                             ? 0
                             : base_cost - problem.objective().base_cost() / groups.total_weight();
    return bound / groups.total_weight() + shift;
  };
  WorstQuestion question{problem, cases, first, base_cost, worth, by_total};
  question.relaxed = sure_centers(groups, tail, base_cost, options, control);
  if (fresh) {
    question.with_margin = [&](double bound, double /*of_total*/) {
      return Bounds{with_group_margin(bound, made.unit, groups.size()), kInfinity, kConfidence};
    };
  }
  Plan plan = worst_plan(question, goal, options, control);
  std::vector<double> by_group;
  for (const Estimate& figure : figures)
    by_group.push_back(std::isnan(base_cost) ? figure.value : base_cost - figure.value);
  return {std::move(plan), groups.service(by_group, made.reached)};
}

}  // namespace

FairPlan maximin(const Problem& problem, const Groups& groups, double tail, Method method,
                 const Options& options, Control& control) {
  require_tail(tail);
  const Goal goal = worst_goal(problem, method, options);
  if (problem.has_fixed_costs()) {
    refuse(
        "fixed_costs belong to no group, so the worst group cannot be net of them; remove them, ",
        "and limit their total with a Budget");
  }
  const GroupedTargets grouped(problem, groups, control);
  double base_cost = std::numeric_limits<double>::quiet_NaN();
  if (std::vector<double> figures = grouped.base_costs(); !figures.empty()) {
    for (double& figure : figures) figure = -figure;
    base_cost = -Tail(grouped.masses(), tail).worst(figures).figure;
  }
  if (is_center_problem(grouped))
    return best_centers(grouped, tail, base_cost, goal, options, control);
  return maximin_of_cases(grouped, tail, base_cost, goal, options, control);
}

}  // namespace smsm
