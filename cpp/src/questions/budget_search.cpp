#include "questions/budget_search.hpp"

#include "constraints/minimums.hpp"
#include "questions/spending.hpp"
#include "solver/report.hpp"

namespace smsm {
namespace {

// Efforts are in default solves. A trial that is decided ends early, and counts as a share of its
// effort. Sampled trials cannot be decided early and have costs of their own, so they count for
// more.
constexpr double kTotalEffort = 3;
constexpr double kFirstTrialEffort = 0.15;
constexpr double kSampledTrialEffort = 0.25;
constexpr double kSampledShare = 1.5;
constexpr double kEffortGrowth = 3;
constexpr double kDecidedShare = 0.2;

// A bisection ends at this share of the gap that is left. One for plans goes on to the second
// figure, a share of the best cost.
constexpr double kBisectionWidth = 0.25;
constexpr double kWidestForPlans = 0.01;
// A split is at most this share below its top, since the best cost is seldom far above the least:
// where it may yet raise the bound, and where it can only find a plan.
constexpr double kDeepestSplit = 0.12;
constexpr double kDeepestSplitForPlans = 0.03;
// After a trial that saved much, the next may go this many times as deep.
constexpr double kSplitGrowth = 2;
// After this many budgets in a row were too low, the next is the one that can end the search.
constexpr int kRefutationsBeforeProof = 3;

}  // namespace

BudgetSearch::BudgetSearch(const Problem& problem, const Attainment& attainment, double goal,
                           Method method, const Options& options, GoalGreedy& greedy,
                           LeastCost& best, Control& control)
    : problem_(problem),
      attainment_(attainment),
      goal_(goal),
      method_(method),
      options_(options),
      greedy_(greedy),
      best_(best),
      control_(control),
      provable_(is_provable(attainment.expectations())),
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
    raise_effort();
  }
}

void BudgetSearch::raise_effort() {
  trial_effort_ = std::min(kEffortGrowth * trial_effort_, effort_left_);
  failed_ = -kInfinity;
  undecided_ = kInfinity;
  effort_was_raised_ = true;
}

// A budget from `low` to below `high`, if they are more than `width` apart.
std::optional<double> BudgetSearch::split(double low, double high, double width,
                                          double depth) const {
  const double budget = best_.round_down(std::max((low + high) / 2, (1 - depth) * high));
  if (high - low <= width || budget < low || budget >= high) return std::nullopt;
  return budget <= best_.cutoff() ? std::optional(budget) : std::nullopt;
}

bool BudgetSearch::has_two_bisections() const { return !provable_ || undecided_ < best_.spent(); }

// It asks for any saving at all if that is a whole step, or may well be proven impossible.
bool BudgetSearch::try_for_plan() {
  const double spent = best_.spent();
  const double highest = best_.round_down(best_.cutoff());
  std::optional<double> budget =
      split(std::max(best_.bound(), best_.next_above(failed_)), spent,
            std::min(kBisectionWidth * (spent - best_.bound()), kWidestForPlans * spent),
            std::max(has_two_bisections() ? kDeepestSplitForPlans : kDeepestSplit,
                     kSplitGrowth * latest_saving_));
  const bool in_steps = best_.next_above(highest) > highest;
  if (refutations_ >= kRefutationsBeforeProof || (!budget && (in_steps || !effort_may_help_))) {
    budget = highest;
    refutations_ = 0;
  }
  if (!budget || *budget <= failed_) return false;
  try_budget(*budget, true);
  latest_saving_ = 1 - best_.spent() / spent;
  return true;
}

bool BudgetSearch::try_for_bound() {
  if (!has_two_bisections()) return false;
  const std::optional<double> budget =
      split(best_.bound(), std::min(undecided_, best_.spent()),
            kBisectionWidth * (best_.spent() - best_.bound()), provable_ ? kDeepestSplit : 1);
  if (!budget || *budget <= refuted_) return false;
  try_budget(*budget, false);
  return true;
}

void BudgetSearch::try_budget(double budget, bool for_plan) {
  control_.poll();
  bool too_low = false;
  bool decided = true;
  bool too_brief = false;
  try {
    const Plan plan = solve_within(budget, for_plan);
    confidence_ -= 1 - plan.confidence.value_or(1);
    too_low = plan.bound && *plan.bound < goal_;
    decided = provable_ && (too_low || plan.worth.value >= goal_);
    effort_may_help_ |= !decided && plan.stop_reason != StopReason::kOptimal;
    too_brief =
        provable_ && !decided && !effort_was_raised_ &&
        plan.bound.value_or(kInfinity) > (1 + attainment_.widest_trial_gap()) * plan.worth.value;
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
  effort_left_ -= trial_effort_ * (decided ? kDecidedShare : provable_ ? 1 : kSampledShare);
  refutations_ = too_low && for_plan ? refutations_ + 1 : 0;
  if (!too_low && (provable_ || !for_plan)) undecided_ = std::min(undecided_, budget);
  if (!has_plan_within(budget)) failed_ = std::max(failed_, budget);
  // A failure says nothing of the budgets under a plan that has beaten it since.
  if (has_plan_within(failed_)) failed_ = -kInfinity;
  if (too_brief && effort_left_ > 0) raise_effort();
}

bool BudgetSearch::has_plan_within(double budget) const { return best_.cutoff() < budget; }

void BudgetSearch::refute(double budget) {
  refuted_ = std::max(refuted_, budget);
  best_.raise_bound(best_.next_above(budget), "trial budget");
}

// Each trial has its own draws, so that the risks of sampled bounds add up whatever was tried
// before.
Plan BudgetSearch::solve_within(double budget, bool for_plan) {
  const Problem limited = within_spending(problem_, best_.costs(), budget);
  Options own{Stream(options_.seed, Purpose::kSearch).bits(trials_++), options_.samples};
  own.search.start = std::abs(budget - nearest_miss_budget_) < best_.spent() - budget
                         ? nearest_miss_
                         : best_.items();
  Goal goal{0.0, trial_effort_, own.search.start};
  goal.plans = for_plan;
  goal.bounds = provable_ || !for_plan;
  goal.multipliers = &multipliers_;
  if (provable_) goal.target = goal_;
  return attainment_.best_plan(limited, method_, std::move(goal), own, control_);
}

}  // namespace smsm
