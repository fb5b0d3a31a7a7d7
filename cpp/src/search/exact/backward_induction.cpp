#include "search/exact/backward_induction.hpp"

namespace smsm {

BackwardInduction::BackwardInduction(const Distribution& outcomes, Selection& selection,
                                     Items items, Value value, bool may_stop, Control& control)
    : outcomes_(outcomes),
      selection_(selection),
      items_(std::move(items)),
      value_(std::move(value)),
      may_stop_(may_stop),
      control_(control) {}

BackwardInduction::Choice BackwardInduction::solve(const Items& scenarios, Items owed) {
  owed_ = std::move(owed);
  return best_choice({}, scenarios);
}

BackwardInduction::Choice BackwardInduction::best_choice(const Seen& seen, const Items& scenarios) {
  constexpr double kTie = 1e-13;  // A difference below this share of a value is rounding.
  if (seen.size() < owed_.size())
    return {owed_[seen.size()], value_of_trying(owed_[seen.size()], seen, scenarios)};
  Choice best{std::nullopt, -kInfinity};
  for (std::size_t k = 0; k < items_.size() && !selection_.full(); ++k) {
    if (!selection_.can_add(items_[k])) continue;
    const double value = value_of_trying(items_[k], seen, scenarios);
    if (!best.item || value > best.value + kTie * std::abs(best.value)) best.item = items_[k];
    best.value = std::max(best.value, value);
  }
  if (!best.item || may_stop_) best.value = std::max(best.value, value_(seen));
  return best;
}

double BackwardInduction::value_of_trying(Index item, const Seen& seen, const Items& scenarios) {
  selection_.add(item);
  double sum = 0;
  for (const Atom& atom : scenarios.empty() ? outcomes_.atoms(item) : Span<const Atom>())
    sum += atom.probability * value_after({item, atom.value}, seen, {});
  std::map<double, std::pair<double, Items>> groups;
  double total = 0;
  for (const Index scenario : scenarios) {
    auto& [chance, members] = groups[outcomes_.scenario_outcome(scenario, item)];
    chance += outcomes_.scenario_probabilities()[scenario];
    total += outcomes_.scenario_probabilities()[scenario];
    members.push_back(scenario);
  }
  control_.spend(30 * static_cast<Work>(scenarios.size()));
  for (const auto& [outcome, group] : groups)
    sum += group.first / total * value_after({item, outcome}, seen, group.second);
  selection_.remove(item);
  return sum;
}

double BackwardInduction::value_after(Outcome next, Seen seen, const Items& scenarios) {
  for (auto& [item, best] : seen) {
    if (item == next.item) next.value = best = std::max(best, next.value);
  }
  const std::pair draw(next.item, next.value);
  seen.insert(std::upper_bound(seen.begin(), seen.end(), draw), draw);
  control_.spend(100);
  if (const auto known = known_.find(seen); known != known_.end()) return known->second;
  const double value = best_choice(seen, scenarios).value;
  return known_[std::move(seen)] = value;
}

}  // namespace smsm
