#include <algorithm>
#include <numeric>

#include "smsm/algorithms/questions.hpp"
#include "solver/solve_by_search.hpp"
#include "solver/spending.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// All points together get the work of this many solves, but each gets at least the second figure.
constexpr double kFrontierEffort = 3;
constexpr double kLeastPointEffort = 0.05;

// Only a method that does not search, or the noise in a sampled value, can lose to a smaller plan.
void keep_if_better(const Plan& smaller, Plan& plan) {
  if (smaller.worth.value <= plan.worth.value) return;
  plan.items = smaller.items;
  plan.gains = smaller.gains;
  plan.worth = smaller.worth;
  for (std::optional<double>* bound : {&plan.bound, &plan.adaptive_bound}) {
    // A sampled value may lie above a true bound, as it may in any plan.
    if (*bound) *bound = std::max(**bound, plan.worth.value);
  }
}

// A bound for a larger limit holds for a smaller one. Sampled ones would add up their risks.
void inherit_bounds(const Plan& larger, Plan& plan) {
  if (larger.confidence != 1.0 || plan.confidence != 1.0) return;
  for (const auto bound : {&Plan::bound, &Plan::adaptive_bound}) {
    if (plan.*bound && larger.*bound) plan.*bound = std::min(plan.*bound, larger.*bound);
  }
}

Problem at_limit(const Problem& problem, const std::vector<double>& costs,
                 const std::vector<double>& limits, std::size_t position) {
  try {
    return within_spending(problem, costs, limits[position]);
  } catch (const std::invalid_argument& error) {
    refuse("limits[", position, "] is ", limits[position], ", which is too low: ", error.what());
  }
}

}  // namespace

std::vector<Plan> frontier(const Problem& problem, const std::vector<double>& limits,
                           std::vector<double> costs, Method method, const Options& options,
                           Control& control) {
  require_valid_search(problem, method, options);
  costs = checked_costs(problem, std::move(costs));
  require_non_negative("limits", limits);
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
  std::vector<double> multipliers;
  std::vector<Plan> plans(limits.size());
  for (std::size_t k = 0; k < order.size(); ++k) {
    Plan& plan = plans[order[k]];
    if (k > 0 && limits[order[k]] == limits[order[k - 1]]) {
      plan = plans[order[k - 1]];
      continue;
    }
    const double now = std::min(control.elapsed(), control.time_limit());
    const Control::ScopedTimeLimit part(
        control, now + (control.time_limit() - now) / static_cast<double>(order.size() - k));
    const Problem limited = at_limit(problem, costs, limits, order[k]);
    Goal goal{each.search.gap, each.search.effort, each.search.start};
    goal.multipliers = &multipliers;
    plan = method == Method::kAuto ? solve_by_search(limited, std::move(goal), each, control)
                                   : solve(limited, method, each, control);
    if (k > 0) keep_if_better(plans[order[k - 1]], plan);
    if (method == Method::kAuto || method == Method::kExact) each.search.start = plan.items;
  }
  for (std::size_t k = order.size(); k-- > 1;) inherit_bounds(plans[order[k]], plans[order[k - 1]]);
  return plans;
}

}  // namespace smsm
