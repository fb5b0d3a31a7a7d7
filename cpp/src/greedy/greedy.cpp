#include "greedy/greedy.hpp"

#include "greedy/lazy_queue.hpp"
#include "model/constraint_parts.hpp"
#include "estimation/sampling.hpp"
#include "support/memory.hpp"

namespace smsm {
namespace {

GreedyPlan pick(const Problem& problem, Selection& selection, Span<const double> prices,
                const Options& options, Control& control) {
  GreedyPlan plan;
  plan.by_price = !prices.empty();
  LazyQueue queue(problem.size(), LazyQueue::Weight::kNextDraw, prices);
  selection.add(problem.include());
  try {
    const std::unique_ptr<Evaluator> evaluator =
        search_evaluator(problem, Use::kWholePlans, options);
    plan.value = plan.empty_value = evaluator->value(control);
    const auto record = [&](Index item, double gain) {
      evaluator->add_draws(item, 1, control);
      plan.gains.push_back(gain);
      plan.value += gain;
      queue.expire();
    };
    for (const Index item : problem.include()) record(item, evaluator->gain(item, 1, control));
    control.report("greedy", 0, problem.drawing().most_draws);
    while (const auto best = queue.best(*evaluator, selection, control)) {
      selection.add(best->item);
      record(best->item, prices.empty() ? best->priority : evaluator->gain(best->item, 1, control));
      control.report("greedy", static_cast<double>(plan.gains.size()),
                     problem.drawing().most_draws);
    }
    plan.value = evaluator->value(control);
  } catch (const TimeIsUp&) {
    const Control::ScopedTimeLimit filling(control);
    while (const auto guess = queue.best_guess(selection)) selection.add(*guess);
  }
  plan.items = selection.items();
  return plan;
}

}  // namespace

GreedyPlan greedy(const Problem& problem, const Options& options, Control& control) {
  if (problem.constraint().nested_limits() != nullptr) {
    require_memory("the plan", 40.0 * problem.drawing().most_draws);
  }
  const std::vector<double> prices = budget_prices(problem);
  Selection selection(problem, control);
  GreedyPlan first = pick(problem, selection, prices, options, control);
  if (prices.empty() || !first.complete()) return first;
  selection.clear();
  GreedyPlan second = pick(problem, selection, {}, options, control);
  return second.complete() && second.value > first.value ? second : first;
}

GreedyPlan best_first(const Problem& problem, const Items& items, const Options& options,
                      Control& control) {
  Selection selection(problem, control);
  Items counts(problem.size());
  for (const Index item : items) ++counts[item];
  for (Index item = 0; item < problem.size(); ++item) selection.restrict(item, counts[item]);
  GreedyPlan plan = pick(problem, selection, {}, options, control);
  // A matroid with a tolerance may judge the same set differently in another order.
  for (const Index item : difference(items, plan.items)) plan.items.push_back(item);
  return plan;
}

}  // namespace smsm
