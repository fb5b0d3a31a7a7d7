#include "solver/budget_search.hpp"

#include "constraints/minimums.hpp"
#include "solver/report.hpp"
#include "solver/solve_by_search.hpp"
#include "solver/spending.hpp"

namespace smsm {
namespace {

// Efforts are in default solves. A trial that is decided ends early, and counts as a share of its
// effort. Sampled trials cannot be decided early and have costs of their own, so they are few.
constexpr double kTotalEffort = 3;
constexpr double kFirstTrialEffort = 0.03;
constexpr double kSampledTrialEffort = 0.25;
constexpr double kEffortGrowth = 4;
constexpr double kDecidedShare = 0.25;

// After a trial has found a plan, the next asks for twice the saving, and at least this share.
constexpr double kLeastShareSaved = 0.002;

// The bisection ends at this share of the gap that is left.
constexpr double kBisectionWidth = 0.1;

}  // namespace

BudgetSearch::BudgetSearch(const Problem& problem, const Expectations& expectations, double goal,
                           Method method, const Options& options, GoalGreedy& greedy,
                           LeastCost& best, Control& control)
    : problem_(problem),
      goal_(goal),
      method_(method),
      options_(options),
      greedy_(greedy),
      best_(best),
      control_(control),
      provable_(is_provable(expectations)),
      effort_left_(kTotalEffort * options.search.effort.value_or(1)),
      trial_effort_(provable_ ? kFirstTrialEffort * std::min(options.search.effort.value_or(1), 1.0)
                              : kSampledTrialEffort * options.search.effort.value_or(1)) {
  const bool until_proven = method == Method::kExact || (provable_ && options.search.gap);
  if (until_proven && !options.search.effort) effort_left_ = kInfinity;
}

bool BudgetSearch::done() const {
  return best_.reason_to_stop() || effort_left_ <= 0 || !control_.violation().empty();
}

void BudgetSearch::run() {
  while (!done()) {
    const bool tried_for_plan = try_for_plan();
    const bool tried_for_bound = !done() && try_for_bound();
    if (tried_for_plan || tried_for_bound) continue;
    if (!provable_ || !std::exchange(effort_may_help_, false)) return;
    trial_effort_ *= kEffortGrowth;
    failed_ = -kInfinity;
    undecided_ = kInfinity;
  }
}

bool BudgetSearch::try_for_plan() {
  const double highest = best_.round_down(best_.cutoff());
  double budget = std::min(best_.round_down((1 - saving_) * best_.spent()), highest);
  if (budget <= failed_ || budget < best_.bound()) budget = highest;
  if (budget <= failed_) return false;
  try_budget(budget);
  if (has_plan_within(budget)) {
    saving_ = std::max(2 * saving_, kLeastShareSaved);
  } else {
    saving_ = saving_ > 2 * kLeastShareSaved ? saving_ / 4 : 0;
  }
  return true;
}

bool BudgetSearch::try_for_bound() {
  const double top = std::min(undecided_, best_.spent());
  if (top - best_.bound() <= kBisectionWidth * (best_.spent() - best_.bound())) return false;
  const double budget = best_.round_down((best_.bound() + top) / 2);
  if (budget >= top || budget > best_.cutoff() || budget <= refuted_) return false;
  try_budget(budget);
  return true;
}

void BudgetSearch::try_budget(double budget) {
  control_.poll();
  bool too_low = false;
  bool decided = true;
  try {
    const Plan plan = solve_within(budget);
    confidence_ -= 1 - plan.confidence.value_or(1);
    too_low = plan.bound && *plan.bound < goal_;
    decided = provable_ && (too_low || plan.worth.value >= goal_);
    effort_may_help_ |= !decided && plan.stop_reason != StopReason::kOptimal;
    if (too_low) refute(budget);
    if (plan.worth.value < goal_ &&
        (budget >= nearest_miss_budget_ || has_plan_within(nearest_miss_budget_))) {
      nearest_miss_ = plan.items;
      nearest_miss_budget_ = budget;
    }
    const Control::ScopedTimeLimit grace(control_, wrap_up_limit(control_));
    greedy_.offer(plan.items, "trial budget");
  } catch (const UnmetMinimums& unmet) {
    too_low = unmet.proven;
    if (too_low) refute(budget);
  }
  effort_left_ -= trial_effort_ * (decided ? kDecidedShare : 1);
  if (!too_low) undecided_ = std::min(undecided_, budget);
  if (!has_plan_within(budget)) failed_ = std::max(failed_, budget);
  // A failure says nothing of the budgets under a plan that has beaten it since.
  if (has_plan_within(failed_)) failed_ = -kInfinity;
}

bool BudgetSearch::has_plan_within(double budget) const { return best_.cutoff() < budget; }

void BudgetSearch::refute(double budget) {
  refuted_ = std::max(refuted_, budget);
  best_.raise_bound(best_.next_above(budget), "trial budget");
}

// Each trial has its own draws, so that the risks of sampled bounds add up whatever was tried
// before.
Plan BudgetSearch::solve_within(double budget) {
  const Problem limited = within_spending(problem_, best_.costs(), budget);
  Options own{Stream(options_.seed, Purpose::kSearch).bits(trials_++), options_.samples};
  own.search.start = budget == nearest_miss_budget_ ? nearest_miss_ : best_.items();
  if (method_ == Method::kExact && !provable_) return solve(limited, method_, own, control_);
  Goal goal{0.0, trial_effort_, own.search.start};
  if (provable_) goal.target = goal_;
  return solve_by_search(limited, std::move(goal), own, control_);
}

}  // namespace smsm
