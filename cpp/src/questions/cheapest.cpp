#include <iomanip>
#include <sstream>

#include "estimation/evaluation.hpp"
#include "presolve/reduction.hpp"
#include "questions/budget_search.hpp"
#include "questions/cover/cover_search.hpp"
#include "questions/cover/full_cover.hpp"
#include "questions/spending.hpp"
#include "questions/worst/group_attainment.hpp"
#include "smsm/algorithms/questions.hpp"
#include "smsm/objectives/covering.hpp"
#include "solver/report.hpp"
#include "solver/solve_by_search.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// A value reaches the goal if it is short of it by no more than this share, which is rounding.
constexpr double kGoalRounding = 1e-13;

// Of a time limit: for drawing a surrogate, and for a set cover that ignores the constraint.
constexpr double kDrawingTime = 0.25;
constexpr double kRelaxedCoverTime = 0.5;
// The search for a lower price ends at this share of it. The rest, and this share of a solve's
// effort, is for the most valuable plan at that price.
constexpr double kPriceTime = 0.85;
constexpr double kValueEffort = 0.3;

// What a share is of. That depends on the family as it was stated.
double value_of_everything(const Problem& stated, const Reduction& reduction,
                           const Options& options, Control& control) {
  const Problem& problem = reduction.problem();
  if (const auto* covering = dynamic_cast<const Covering*>(&stated.objective())) {
    CompensatedSum total;
    for (const double weight : covering->weights()) total.add(weight);
    return total.value();
  }
  std::vector<Move> states;
  for (Index item = 0; item < problem.size(); ++item) {
    if (problem.limit(item) > 0) states.push_back({item, {0, 1.0 * problem.limit(item)}});
  }
  const NoTimeLimit needed(control);
  return reduction.scale() * estimate(problem, states, options, control, Purpose::kCheck).value;
}

// A goal above zero must not vanish in the division.
double reduced_goal(double goal, double scale) {
  const double reduced = (goal - kGoalRounding * std::abs(goal)) / scale;
  return goal > 0 ? std::max(reduced, std::numeric_limits<double>::denorm_min()) : reduced;
}

bool allows_any_set(const Problem& problem, Control& control) {
  if (!problem.constraint().minimums().empty()) return false;
  Selection selection(problem, control);
  selection.add(problem.include());
  for (Index item = 0; item < problem.size(); ++item) {
    const bool absent = problem.limit(item) > 0 && selection.room(item) == problem.limit(item);
    if (absent && !selection.try_add(item)) return false;
  }
  return true;
}

class ValueAttainment final : public Attainment {
 public:
  ValueAttainment(const Problem& problem, const Options& options, Control& control)
      : expectations_(expectations_for(problem, Use::kWholePlans, options, control)) {}

  const Expectations& expectations() const override { return *expectations_; }
  double widest_trial_gap() const override { return 0.02; }
  Plan best_plan(const Problem& limited, Method method, Goal goal, const Options& options,
                 Control& control) const override {
    if (method == Method::kExact && !is_provable(*expectations_))
      return solve(limited, method, options, control);
    return solve_by_search(limited, std::move(goal), options, control);
  }

 private:
  std::shared_ptr<const Expectations> expectations_;
};

// A share is about service, so fixed costs play no part in reaching it.
class Cheapest {
 public:
  // With `by_group`, the goal is the share that it was made for.
  Cheapest(const Problem& problem, Requirement goal, const GroupAttainment* by_group,
           const std::vector<double>& costs, Method method, const Options& options,
           Control& control)
      : stated_(problem),
        searched_(goal.is_share ? problem.with_fixed_costs({}) : problem),
        reduction_(searched_, {by_group == nullptr, false}, control),
        problem_(reduction_.problem()),
        asked_(goal),
        method_(method),
        options_(options),
        control_(control),
        unit_(goal.is_share && by_group == nullptr
                  ? value_of_everything(problem, reduction_, options, control)
                  : 1),
        scale_(by_group != nullptr ? 1 : reduction_.scale()),
        goal_(reduced_goal(goal.amount * unit_, scale_)),
        best_(costs, options.search, control),
        by_value_(by_group == nullptr ? by_value(control) : nullptr),
        attainment_(*(by_value_ ? by_value_.get() : by_group)) {}

  // Returns whether it ended before the deadline.
  bool search() {
    try {
      best_.raise_bound(best_.cost_of(problem_.include()), "include");
      if (method_ == Method::kGreedy || !search_as_set_cover()) search_by_budgets();
      return !control_.out_of_time();
    } catch (const TimeIsUp&) {
      if (!has_plan()) throw;
      return false;
    }
  }

  bool has_plan() const { return best_.spent() < kInfinity; }

  CheapestPlan report(bool cut_short, Control& control) const {
    CheapestPlan found{best_as_stated(control), best_.spent(), {}};
    Plan& plan = found.plan;
    const bool bounded = method_ != Method::kGreedy && control_.violation().empty();
    const double confidence = budgets_ ? budgets_->confidence() : 1;
    const std::optional<StopReason> reason = bounded ? best_.reason_to_stop() : std::nullopt;
    const bool optimal = reason == StopReason::kOptimal && confidence == 1;
    plan.stop_reason = stop_reason({optimal, reason && options_.search.gap, cut_short});
    if (!bounded) return found;
    found.spent_bound = best_.bound();
    plan.confidence = confidence;
    plan.history = best_.history();
    return found;
  }

 private:
  std::unique_ptr<const Attainment> by_value(Control& control) const {
    const Control::ScopedTimeLimit part(control, kDrawingTime * control.time_limit());
    return std::make_unique<ValueAttainment>(problem_, options_, control);
  }

  Plan best_as_stated(Control& control) const {
    const auto plan_by = [&](const Expectations& expectations) {
      GreedyPlan picks = best_first(expectations, best_.items(), control);
      const NoTimeLimit same_draws(control);
      return report_plan(expectations, std::move(picks), control);
    };
    if (by_value_ && searched_.has_fixed_costs() == stated_.has_fixed_costs())
      return reduction_.restored(plan_by(attainment_.expectations()));
    return plan_by(
        *expectations_for(stated_, Use::kWholePlans, {options_.seed, options_.samples}, control));
  }

  // Under a constraint, the cover is a start and its bound still holds. Returns whether it is done.
  bool search_as_set_cover() {
    if (!by_value_ || problem_.has_fixed_costs()) return false;
    std::optional<SetCover> cover;
    bool unconstrained = false;
    {
      const NoTimeLimit needed(control_);
      cover = as_set_cover(problem_, goal_, best_.costs(), control_);
      if (!cover) return false;
      unconstrained = allows_any_set(problem_, control_);
    }
    Options own{options_.seed, 0, {options_.search.gap, options_.search.effort}};
    own.search.start = options_.search.start;
    if (unconstrained) {
      if (method_ == Method::kExact) own.search.gap = own.search.gap.value_or(0);
      search_cover(*cover, problem_.include(), own, best_, control_);
      return true;
    }
    own.search.effort = own.search.effort.value_or(1);
    LeastCost relaxed(best_.costs(), own.search, control_);
    try {
      const Control::ScopedTimeLimit part(control_, kRelaxedCoverTime * control_.time_limit());
      search_cover(*cover, problem_.include(), own, relaxed, control_);
    } catch (const TimeIsUp&) {
      control_.report("set cover", 1, 1);  // It has a plan and a bound all the same.
    }
    best_.raise_bound(relaxed.bound(), "set cover");
    cover_ = relaxed.items();
    return false;
  }

  void search_by_budgets() {
    greedy_ = std::make_unique<GoalGreedy>(attainment_.expectations(), goal_, best_, control_);
    find_first_plan();
    if (method_ == Method::kGreedy) return;
    budgets_ = std::make_unique<BudgetSearch>(problem_, attainment_, goal_, method_, options_,
                                              *greedy_, best_, control_);
    try {
      const Control::ScopedTimeLimit part(control_, kPriceTime * control_.time_limit());
      budgets_->run();
    } catch (const TimeIsUp&) {
      find_most_value_at_its_price();
      throw;
    }
    find_most_value_at_its_price();
  }

  void find_first_plan() {
    try {
      for (const Items* start : {&options_.search.start, &std::as_const(cover_)}) {
        if (!start->empty()) greedy_->offer(*start, "start");
      }
      if (!greedy_->offer({}, "greedy")) greedy_->offer_with_priced_limits();
      if (!has_plan()) search_for_any_plan();
    } catch (const TimeIsUp&) {
      if (has_plan()) throw;
      const NoTimeLimit needed(control_);
      if (!greedy_->offer_by_limits_alone()) {
        Goal goal{std::nullopt, std::min(options_.search.effort.value_or(1), 1.0)};
        if (is_provable(attainment_.expectations())) goal.target = goal_;
        refuse_unless_reached(most_valuable(goal));
      }
      throw;
    }
  }

  // A better plan may have picks to spare, and then the price falls again.
  void find_most_value_at_its_price() {
    for (double price = kInfinity; by_value_ && best_.spent() < price;) {
      control_.poll();
      price = best_.spent();
      Options own{options_.seed, options_.samples};
      own.search.fill = false;
      Goal goal{options_.search.gap, kValueEffort * options_.search.effort.value_or(1),
                best_.items()};
      goal.bounds = false;
      const Items richer =
          solve_by_search(within_spending(problem_, best_.costs(), price), goal, own, control_)
              .items;
      const Control::ScopedTimeLimit grace(control_, wrap_up_limit(control_));
      const double known = greedy_->margin(best_.items());
      const double above = greedy_->margin(richer);
      if (above <= known + kGoalRounding * std::abs(known + goal_)) return;
      best_.exchange(richer, "most valuable plan");
      greedy_->offer_trimmed(richer, above, "most valuable plan");
      // Without a free pick it has fewer, but is worth less.
      if (best_.spent() >= price) best_.exchange(richer, "most valuable plan");
    }
  }

  Plan most_valuable(const Goal& goal) {
    Plan plan = attainment_.best_plan(problem_, Method::kAuto, goal,
                                      {options_.seed, options_.samples}, control_);
    const NoTimeLimit needed(control_);
    greedy_->offer(plan.items, "most valuable plan");
    return plan;
  }

  // The most valuable plan either reaches the goal or says how much can be had.
  void search_for_any_plan() {
    const SearchOptions& search = options_.search;
    const bool exact = is_provable(attainment_.expectations());
    Plan most = most_valuable({std::nullopt, search.effort, search.start});
    const bool undecided = !has_plan() && most.bound && *most.bound >= goal_;
    if (undecided && exact && !search.effort && (search.gap || method_ == Method::kExact)) {
      Goal proof{0.0, std::nullopt, most.items};
      proof.target = goal_;
      most = most_valuable(proof);
    }
    if (most.stop_reason == StopReason::kTimeLimit) throw TimeIsUp();
    refuse_unless_reached(most);
  }

  void refuse_unless_reached(const Plan& most) const {
    if (has_plan()) return;
    const bool exact = is_provable(attainment_.expectations());
    const double bound = most.bound.value_or(kInfinity);
    const std::string at_most =
        bound < kInfinity ? text("at most ", described(bound), " can be had") : "no bound is known";
    if (bound < goal_) refuse_goal(at_most);
    refuse_goal(text("no plan was found that ", exact ? "" : "surely ", "reaches it: the best has ",
                     described(most.worth.value), ", and ", at_most,
                     exact ? "; more effort may settle it" : "; more samples may settle it"));
  }

  std::string described(double reduced) const {
    const double value = scale_ * reduced;
    const auto brief = [](double number) {
      std::ostringstream digits;
      digits.imbue(std::locale::classic());
      digits << std::setprecision(10) << number;
      return digits.str();
    };
    if (!asked_.is_share) return brief(value);
    if (!by_value_) return text("a share of ", brief(value), " in the worst group");
    return text("a share of ", brief(value / unit_), " (a value of ", brief(value), ")");
  }

  [[noreturn]] void refuse_goal(const std::string& why) const {
    refuse(asked_.is_share ? "share" : "value", " is ", asked_.amount, ", but ", why);
  }

  const Problem& stated_;
  Problem searched_;
  Reduction reduction_;
  const Problem& problem_;
  Requirement asked_;
  Method method_;
  const Options& options_;
  Control& control_;
  double unit_;  // What `asked_` counts in.
  double scale_;
  double goal_;
  LeastCost best_;
  std::unique_ptr<const Attainment> by_value_;
  const Attainment& attainment_;
  Items cover_;
  std::unique_ptr<GoalGreedy> greedy_;
  std::unique_ptr<BudgetSearch> budgets_;
};

void require_valid_goal(const Problem& problem, Requirement goal, Method method,
                        const Options& options) {
  if (method == Method::kContinuous) {
    refuse(
        R"(method is "continuous"; for the cheapest plan it must be "auto", "greedy" or "exact")");
  }
  require_valid_search(problem, method, options);
  if (goal.is_share && !(goal.amount >= 0 && goal.amount <= 1)) {
    refuse("share is ", goal.amount, "; it must be from 0 to 1, such as 0.95 for 95%");
  }
  if (!std::isfinite(goal.amount)) refuse("value is ", goal.amount, "; it must be finite");
}

CheapestPlan cheapest_plan(const Problem& problem, Requirement goal,
                           const GroupAttainment* by_group, const std::vector<double>& costs,
                           Method method, const Options& options, Control& control) {
  Cheapest search(problem, goal, by_group, costs, method, options, control);
  try {
    const bool finished = search.search();
    const Control::ScopedTimeLimit wrap_up(control, wrap_up_limit(control));
    return search.report(!finished, control);
  } catch (...) {
    if (!options.search.on_interrupt) throw;
    options.search.on_interrupt([&]() -> std::optional<Plan> {
      if (!search.has_plan()) return std::nullopt;
      Control brief(control.threads(), kSecondsAfterAnInterrupt);
      return search.report(true, brief).plan;
    });
    throw;
  }
}

}  // namespace

CheapestPlan cheapest(const Problem& problem, Requirement goal, std::vector<double> costs,
                      Method method, const Options& options, Control& control) {
  require_valid_goal(problem, goal, method, options);
  return cheapest_plan(problem, goal, nullptr, checked_costs(problem, std::move(costs)), method,
                       options, control);
}

CheapestFairPlan cheapest(const Problem& problem, double share, const Groups& groups,
                          std::vector<double> costs, Method method, const Options& options,
                          Control& control) {
  const Requirement goal{share, true};
  require_valid_goal(problem, goal, method, options);
  costs = checked_costs(problem, std::move(costs));
  const Problem gross = problem.with_fixed_costs({});
  const GroupedTargets grouped(gross, groups, control);
  const GroupAttainment attainment(grouped, share, reduced_goal(share, 1), options, control);
  // All of every group is all of the whole, which may be a set cover.
  const bool is_whole = share == 1 && !grouped.are_forecasts();
  CheapestPlan found = cheapest_plan(problem, goal, is_whole ? nullptr : &attainment, costs, method,
                                     options, control);
  Service service = attainment.service(found.plan.items, control);
  return {std::move(found), std::move(service)};
}

}  // namespace smsm
