#include <algorithm>
#include <numeric>

#include "constraints/minimums.hpp"
#include "presolve/reduction.hpp"
#include "questions/spending.hpp"
#include "questions/variants.hpp"
#include "smsm/algorithms/questions.hpp"
#include "solver/report.hpp"
#include "solver/solve_by_search.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// All points together get the work of this many solves, but each gets at least the second figure.
constexpr double kFrontierEffort = 3;
constexpr double kLeastPointEffort = 0.05;

// With a time limit, greedy's plan for the largest limit comes first, and may take this share of
// it.
constexpr double kGreedyTime = 1.0 / 3;

// One greedy run, whose beginnings stand in for the points that the deadline leaves no time for.
class GreedyChain {
 public:
  GreedyChain(const Problem& largest, const std::vector<double>& costs, const Options& options,
              Control& control)
      : costs_(costs) {
    const double limit = kGreedyTime * control.time_limit();
    {
      const Control::ScopedTimeLimit part(control, limit / 2);
      expectations_ = expectations_for(largest, Use::kWholePlans, options, control);
    }
    const Control::ScopedTimeLimit part(control, limit);
    picks_ = greedy(*expectations_, control);
    const NoTimeLimit needed(control);
    if (!picks_.complete()) add_missing_gains(*expectations_, picks_, control);
  }

  // The chain that begins with a plan, and goes on with what fits of this one's other picks.
  GreedyChain after(const Items& plan, Control& control) const {
    const NoTimeLimit brief(control);
    Selection selection(expectations_->problem(), control);
    selection.add(plan);
    const Items lacking = difference(picks_.items, plan);
    for (const Index item : picks_.items) {
      if (std::binary_search(lacking.begin(), lacking.end(), item)) selection.try_add(item);
    }
    GreedyChain chain = *this;
    chain.picks_.items = selection.items();
    add_missing_gains(*expectations_, chain.picks_, control);
    return chain;
  }

  // Nothing if what the limit can pay for is short of a minimum.
  std::optional<GreedyPlan> within(double limit) const {
    GreedyPlan first{{}, {}, picks_.empty_value, picks_.empty_value, picks_.by_price, true};
    CompensatedSum spent;
    CompensatedSum value;
    value.add(picks_.empty_value);
    for (std::size_t k = 0; k < picks_.items.size(); ++k) {
      spent.add(costs_[picks_.items[k]]);
      if (spent.value() > limit) break;
      first.items.push_back(picks_.items[k]);
      value.add(first.gains.emplace_back(picks_.gains[k]));
    }
    first.value = value.value();
    const Problem& problem = expectations_->problem();
    if (first.items.size() < problem.include().size() ||
        !meets_minimums(problem.constraint(), first.items))
      return std::nullopt;
    return first;
  }

  Plan plan_of(GreedyPlan picks, bool fill, Control& control) const {
    picks = without_idle_picks(*expectations_, std::move(picks), fill, control);
    Plan plan = report_plan(*expectations_, std::move(picks), control);
    plan.stop_reason = stop_reason({false, false, true});
    return plan;
  }

 private:
  const std::vector<double>& costs_;
  std::shared_ptr<const Expectations> expectations_;
  GreedyPlan picks_;
};

void attach_no_bounds(const Problem& problem, Plan& plan) {
  plan.bound = kInfinity;
  if (problem.outcomes().independent()) plan.adaptive_bound = kInfinity;
  plan.confidence = 1;
}

Problem at_limit(const Problem& problem, const std::vector<double>& costs,
                 const std::vector<double>& limits, std::size_t position) {
  try {
    return within_spending(problem, costs, limits[position]);
  } catch (const std::invalid_argument& error) {
    refuse("limits[", position, "] is ", limits[position], ", which is too low: ", error.what());
  }
}

std::vector<Plan> frontier_as_stated(const Problem& problem, const std::vector<double>& limits,
                                     const std::vector<double>& costs, Method method,
                                     const Options& options, Control& control) {
  std::vector<std::size_t> order(limits.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return limits[a] < limits[b]; });

  Options each = options;
  if (method == Method::kAuto && (options.search.effort || !options.search.gap)) {
    const double share =
        kFrontierEffort / static_cast<double>(std::max<std::size_t>(order.size(), 1));
    each.search.effort =
        options.search.effort.value_or(1) * std::clamp(share, kLeastPointEffort, 1.0);
  }
  const bool searches = method == Method::kAuto || method == Method::kExact;
  std::optional<GreedyChain> chain;
  if (control.time_limit() < kInfinity && order.size() > 1) {
    at_limit(problem, costs, limits, order.front());  // It throws for the limit most at fault.
    chain.emplace(at_limit(problem, costs, limits, order.back()), costs, options, control);
  }
  std::vector<double> multipliers;
  std::vector<Plan> plans(limits.size());
  for (std::size_t k = 0; k < order.size(); ++k) {
    Plan& plan = plans[order[k]];
    if (k > 0 && limits[order[k]] == limits[order[k - 1]]) {
      plan = plans[order[k - 1]];
      continue;
    }
    const double now = std::min(control.elapsed(), control.time_limit());
    const std::optional<GreedyPlan> stand_in =
        chain ? chain->within(limits[order[k]]) : std::nullopt;
    const bool too_late = stand_in && control.out_of_time();
    const Control::ScopedTimeLimit part(
        control, now + (control.time_limit() - now) / static_cast<double>(order.size() - k));
    if (too_late) {
      plan = chain->plan_of(*stand_in, options.search.fill, control);
      if (searches) attach_no_bounds(problem, plan);
    } else {
      const Problem limited = at_limit(problem, costs, limits, order[k]);
      Goal goal{each.search.gap, each.search.effort, each.search.start};
      goal.multipliers = &multipliers;
      plan = solve_as_stated(limited, method, std::move(goal), each, control);
      if (stand_in && plan.stop_reason == StopReason::kTimeLimit &&
          stand_in->value > plan.worth.value)
        keep_if_better(chain->plan_of(*stand_in, options.search.fill, control), plan);
    }
    if (chain && k > 0 && plans[order[k - 1]].worth.value > plan.worth.value) {
      chain.emplace(chain->after(plans[order[k - 1]].items, control));
      if (const auto longer = chain->within(limits[order[k]]))
        keep_if_better(chain->plan_of(*longer, options.search.fill, control), plan);
    }
    if (k > 0) keep_if_better(plans[order[k - 1]], plan);
    if (searches) each.search.start = plan.items;
  }
  for (std::size_t k = order.size(); k-- > 1;) inherit_bounds(plans[order[k]], plans[order[k - 1]]);
  return plans;
}

}  // namespace

std::vector<Plan> frontier(const Problem& problem, const std::vector<double>& limits,
                           std::vector<double> costs, Method method, const Options& options,
                           Control& control) {
  require_valid_search(problem, method, options);
  costs = checked_costs(problem, std::move(costs));
  require_non_negative("limits", limits);
  const Reduction reduction(problem, {}, control);
  std::vector<Plan> plans = frontier_as_stated(reduction.problem(), limits, costs, method,
                                               reduction.restoring(options), control);
  for (std::size_t k = 0; k < plans.size(); ++k) {
    plans[k] = reduction.can_restore(plans[k])
                   ? reduction.restored(std::move(plans[k]))
                   : frontier_as_stated(problem, {limits[k]}, costs, method, options, control)[0];
  }
  return plans;
}

}  // namespace smsm
