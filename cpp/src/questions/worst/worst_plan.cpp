#include "questions/worst/worst_plan.hpp"

#include <numeric>

#include "solver/report.hpp"
#include "solver/solve_by_search.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// The search ends at this share of a time limit. The rest is for ties and the report.
constexpr double kWorstSearchTime = 0.93;
// Where another sample has the last word, the search gets these shares of the time and the work.
constexpr double kSampleTime = 0.6;
constexpr double kSampleEffort = 0.4;

// Picks that add nothing to any case are filled in or left out.
Items as_filled(const Problem& problem, const Cases& cases, const Items& items, bool fill,
                Control& control) {
  if (cases.charged()) return items;
  if (fill) {
    const NoTimeLimit brief(control);
    Selection selection(problem, control);
    selection.add(items);
    selection.fill();
    return selection.items();
  }
  const Tail mean(std::vector<double>(cases.size(), 1 / static_cast<double>(cases.size())), 1);
  const CaseExpectations all(problem, cases, mean, {});
  return without_idle_picks(all, best_first(all, items, control), false, control).items;
}

class WorstAnswer {
 public:
  WorstAnswer(const WorstQuestion& question, const Goal& goal, const Options& options)
      : question_(question),
        goal_(goal),
        options_(options),
        search_(question.problem, question.cases, on_cases(goal), question.base_cost, options.seed,
                options.search.on_milestone) {}

  void search(Control& control) {
    if (!question_.choose) return search_cases(control);
    {
      const Control::ScopedTimeLimit part(control, kSampleTime * control.time_limit());
      search_cases(control);
    }
    const Control::ScopedTimeLimit most(control, kWorstSearchTime * control.time_limit());
    chosen_ = question_.choose({question_.first.items, search_.items()}, control);
  }

  std::optional<Plan> report(bool interrupted, Control& control) const {
    if (!search_.has_plan()) return std::nullopt;
    const Problem& problem = question_.problem;
    const Items items = as_filled(problem, question_.cases, chosen_.value_or(search_.items()),
                                  options_.search.fill, control);
    Plan plan =
        ordered_plan(problem, question_.cases, items, question_.worth(items, control), control);
    const bool cut_short = interrupted || search_.cut_short() || control.out_of_time();
    look_for_violation(problem, options_.seed, control);
    const bool proven = control.violation().empty() && attach_bound(plan, control);
    conclude(problem, plan, question_.base_cost, goal_, proven, cut_short);
    plan.history = search_.history();
    const Milestone last{control.elapsed(), plan.worth.value, plan.bound.value_or(kInfinity),
                         "report"};
    for (Milestone& row : plan.history) {
      row.value = std::min(row.value, last.value);
      row.bound = question_.with_margin ? kInfinity : std::max(row.bound, last.bound);
    }
    plan.history.push_back(last);
    return plan;
  }

 private:
  void search_cases(Control& control) {
    take(question_.first, control);
    const double first_value = search_.value();
    if (const std::optional<Plan>& relaxed = question_.relaxed) {
      search_.offer(relaxed->items, "sure outcomes", control);
      search_.tighten(relaxed->bound.value_or(kInfinity), "sure outcomes", control);
    }
    if (!goal_.start.empty()) search_.offer(goal_.start, "start", control);
    // Where there is only one mix, the solver is the better search.
    const bool is_total = question_.cases.tail().is_mean() && total_bound_ < kInfinity;
    if (!is_total) {
      const Control::ScopedTimeLimit most(control, kWorstSearchTime * control.time_limit());
      search_.run(control);
    }
    if (search_.enumerated()) return;
    if (is_total) {
      Options own{options_.seed, options_.samples, {goal_.gap, goal_.effort, search_.items()}};
      take(solve(question_.problem, Method::kAuto, own, control), control);
      return;
    }
    if (search_.value() <= first_value + search_.tolerance() && !control.out_of_time())
      take(plan_for_total(question_.problem, 1, search_.items(), options_, control), control);
    search_.break_ties(control);
  }

  // No proof on a sample can close the gap to the truth.
  Goal on_cases(Goal goal) const {
    if (question_.with_margin && goal.gap && !goal.effort)
      goal.effort = SearchParameters().effort.without_proof;
    if (question_.choose) goal.effort = kSampleEffort * goal.effort.value_or(1);
    return goal;
  }

  void take(const Plan& total, Control& control) {
    search_.offer(total.items, "total", control);
    const double bound = question_.bound_by_total(total.bound.value_or(kInfinity));
    if (!(bound < total_bound_)) return;
    total_bound_ = bound;
    total_risk_ += 1 - total.confidence.value_or(1);
    if (!question_.with_margin && total_risk_ == 0) search_.tighten(bound, "total", control);
  }

  // Returns whether it proves the plan the best.
  bool attach_bound(Plan& plan, Control& control) const {
    Bounds bounds{search_.bound(), kInfinity, 1};
    if (question_.with_margin) bounds = question_.with_margin(search_.bound(), total_bound_);
    plan.confidence = bounds.confidence - (1 - search_.confidence()) - total_risk_;
    const double bound = std::min(bounds.fixed, total_bound_);
    const double value = plan.worth.value;
    const bool exact = plan.worth.standard_error == 0 && question_.problem.objective().native();
    const double rounding = exact ? 1e-8 : 1e-6;
    // A saving is what is left of a cost, and has that cost's rounding.
    const double base = std::isnan(question_.base_cost) ? 0 : std::abs(question_.base_cost);
    const double tolerance = search_.tolerance() + Incumbent::kRounding * base;
    if (bound < value - 10 * plan.worth.standard_error - rounding * std::abs(value) - tolerance) {
      control.report_violation(text(exact ? "internal error" : "the objective is not submodular",
                                    ": a plan is worth ", value, ", but its bound came to ",
                                    bound));
      plan.confidence.reset();
      return false;
    }
    const bool met = bound <= value + 2 * search_.tolerance();
    plan.bound = met ? value : bound + tolerance;
    return met && plan.worth.standard_error == 0 && plan.confidence == 1.0;
  }

  const WorstQuestion& question_;
  const Goal& goal_;
  const Options& options_;
  WorstSearch search_;
  std::optional<Items> chosen_;
  double total_bound_ = kInfinity;
  double total_risk_ = 0;
};

}  // namespace

Goal worst_goal(const Problem& problem, Method method, const Options& options) {
  if (method != Method::kAuto && method != Method::kExact) {
    refuse("method is ", method == Method::kGreedy ? R"("greedy")" : R"("continuous")",
           R"(, but a worst case is not submodular; it must be "auto" or "exact")");
  }
  require_valid_search(problem, method, options);
  Goal goal{options.search.gap, options.search.effort, options.search.start};
  if (method == Method::kExact) goal.gap = goal.gap.value_or(0);
  return goal;
}

Plan plan_for_total(const Problem& problem, double share, const Items& start,
                    const Options& options, Control& control) {
  const double now = std::min(control.elapsed(), control.time_limit());
  const Control::ScopedTimeLimit part(control, now + share * (control.time_limit() - now));
  const double effort = share * std::min(options.search.effort.value_or(1), 1.0);
  return solve(problem, Method::kAuto,
               {options.seed, options.samples, {std::nullopt, effort, start}}, control);
}

Plan worst_plan(const WorstQuestion& question, const Goal& goal, const Options& options,
                Control& control) {
  WorstAnswer answer(question, goal, options);
  return with_plan_at_interrupt(
      [&] { answer.search(control); },
      [&](Control& own, bool interrupted) { return answer.report(interrupted, own); }, options,
      control);
}

Plan ordered_plan(const Problem& problem, const Cases& cases, const Items& items, Estimate worth,
                  Control& control) {
  Plan plan;
  plan.items =
      best_first(CaseExpectations(problem, cases, cases.total(), {}), items, control).items;
  plan.worth = worth;
  const NoTimeLimit needed(control);
  CaseEvaluator evaluator(cases, cases.tail(), problem.size());
  const double empty = evaluator.value(control);
  double reached = empty;
  for (const Index item : plan.items) {
    evaluator.add_draws(item, 1, control);
    const double before = std::exchange(reached, evaluator.value(control));
    plan.gains.push_back(reached - before);
  }
  if (reached > empty && !cases.charged()) {
    for (double& gain : plan.gains) gain *= (worth.value - empty) / (reached - empty);
  } else if (!plan.gains.empty()) {
    plan.gains.back() += worth.value - reached;
  }
  return plan;
}

void conclude(const Problem& problem, Plan& plan, double base_cost, const Goal& goal, bool proven,
              bool cut_short) {
  if (!std::isnan(base_cost)) {
    plan.cost = base_cost - plan.worth.value;
    if (plan.bound) plan.cost_bound = base_cost - *plan.bound;
  }
  const bool gap_reached =
      goal.gap && plan.bound &&
      worst_gap(problem, plan.items, plan.worth.value, *plan.bound, base_cost) <= *goal.gap &&
      (plan.worth.standard_error == 0 || *goal.gap > 0);
  plan.stop_reason = stop_reason({proven, gap_reached, cut_short});
}

Plan with_plan_at_interrupt(const std::function<void()>& search,
                            const std::function<std::optional<Plan>(Control&, bool)>& report,
                            const Options& options, Control& control) {
  try {
    search();
    const Control::ScopedTimeLimit wrap_up(control, wrap_up_limit(control));
    std::optional<Plan> plan = report(control, false);
    if (!plan)
      refuse("the limits are too tight to search: no plan was found that meets the minimums");
    return std::move(*plan);
  } catch (...) {
    if (!options.search.on_interrupt) throw;
    options.search.on_interrupt([&]() -> std::optional<Plan> {
      Control brief(control.threads(), kSecondsAfterAnInterrupt);
      if (!control.violation().empty()) brief.report_violation(control.violation());
      std::optional<Plan> plan = report(brief, true);
      if (plan) plan->history.back().seconds = control.elapsed();
      return plan;
    });
    throw;
  }
}

}  // namespace smsm
