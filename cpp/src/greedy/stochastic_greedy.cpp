#include "greedy/stochastic_greedy.hpp"

#include "model/constraint_parts.hpp"

namespace smsm {

GreedyPlan stochastic_greedy(const Expectations& expectations, std::size_t sample_size,
                             Control& control) {
  constexpr std::size_t kTriesPerItem = 8;
  const Problem& problem = expectations.problem();
  const std::vector<double> prices = budget_prices(problem);
  const Stream stream(expectations.options().seed, Purpose::kPerturbation);
  std::uint64_t counter = 0;
  Selection selection(problem, control);
  const auto sample = [&] {
    Items items;
    for (std::size_t tries = 0;
         items.size() < sample_size && tries < kTriesPerItem * sample_size && !selection.full();
         ++tries) {
      const auto item = static_cast<Index>(stream.below(problem.size(), counter++));
      const bool fresh = std::find(items.begin(), items.end(), item) == items.end();
      if (fresh && selection.can_add(item)) items.push_back(item);
    }
    return items;
  };

  GreedyPlan plan;
  selection.add(problem.include());
  try {
    const std::unique_ptr<Evaluator> evaluator = expectations.evaluator();
    plan.empty_value = evaluator->value(control);
    const auto record = [&](Index item, double gain) {
      evaluator->add_draws(item, 1, control);
      plan.gains.push_back(gain);
    };
    for (const Index item : problem.include()) record(item, evaluator->gain(item, 1, control));
    for (Items items = sample(); !items.empty(); items = sample()) {
      const std::vector<double> gains = next_draw_gains(*evaluator, items, control);
      const auto score = [&](std::size_t k) {
        return gains[k] / (prices.empty() ? 1 : prices[items[k]]);
      };
      std::size_t best = 0;
      for (std::size_t k = 1; k < items.size(); ++k) best = score(k) > score(best) ? k : best;
      selection.add(items[best]);
      record(items[best], gains[best]);
    }
    plan.value = evaluator->value(control);
    plan.finished = true;
  } catch (const TimeIsUp&) {
    const NoTimeLimit filling(control);
    for (Items items = sample(); !items.empty(); items = sample()) {
      for (const Index item : items) selection.try_add(item);
    }
  }
  plan.items = selection.items();
  return plan;
}

}  // namespace smsm
