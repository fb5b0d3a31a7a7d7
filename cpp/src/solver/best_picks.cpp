#include "solver/best_picks.hpp"

namespace smsm {
namespace {

constexpr double kComparingTime = 1.1;  // Times the limit for wrapping up.

// All of a feasible `plan`, then what fits of `more`, then whatever fits. What has a fixed
// cost is added only for a minimum.
Items filled(const Problem& problem, const Items& plan, const Items& more, Control& control) {
  const NoTimeLimit brief(control);
  Selection selection(problem, control);
  selection.add(plan.empty() ? problem.include() : plan);
  const Items lacking = difference(more, selection.items());
  for (const Index item : more) {
    if (problem.has_fixed_costs()) break;
    if (std::binary_search(lacking.begin(), lacking.end(), item)) selection.try_add(item);
  }
  selection.fill();
  return selection.items();
}

// What can be made of a start or a fallback, and of a greedy run that the deadline cut short. Only
// exact values are quick enough to compare; otherwise the first plan is the likeliest.
Items best_rough_plan(const SearchState& state, const Items& fallback, Control& control) {
  const Items& start =
      state.incumbent().found() ? state.incumbent().items() : state.repaired_start();
  const GreedyPlan greedy = state.greedy().value_or(GreedyPlan{});
  const Items chosen(greedy.items.begin(),
                     greedy.items.begin() + static_cast<std::ptrdiff_t>(greedy.gains.size()));
  const bool began = chosen.size() > state.problem.include().size();
  std::vector<Items> plans;
  if (!start.empty()) {
    plans.push_back(filled(state.problem, start, greedy.items, control));
  } else if (!fallback.empty()) {
    plans.push_back(filled(state.problem, began ? chosen : fallback, fallback, control));
    if (began) plans.push_back(filled(state.problem, fallback, {}, control));
  }
  if (began || plans.empty()) plans.push_back(filled(state.problem, greedy.items, {}, control));
  if (plans.size() == 1 || !state.exact) return plans.front();

  Incumbent best;
  try {
    const Control::ScopedTimeLimit overtime(control, kComparingTime * control.time_limit());
    const std::unique_ptr<Evaluator> evaluator = state.expectations.evaluator();
    for (const Items& plan : plans) {
      evaluator->reset();
      change_plan(*evaluator, {}, plan, control);
      best.offer(plan, evaluator->value(control));
    }
  } catch (const TimeIsUp&) {
    if (!best.found()) return plans.front();
  }
  return best.items();
}

}  // namespace

GreedyPlan best_picks(const SearchState& state, const Items& fallback, Control& control) {
  if (state.goal.grades_start) return best_first(state.expectations, state.goal.start, control);
  if (!state.greedy() || !state.greedy()->complete()) {
    GreedyPlan rough;
    rough.items = best_rough_plan(state, fallback, control);
    return rough;
  }
  if (!state.incumbent().found() || state.greedy()->items == state.incumbent().items())
    return *state.greedy();
  return best_first(state.expectations,
                    filled(state.problem, state.incumbent().items(), {}, control), control);
}

}  // namespace smsm
