#include "search/exact/backward_induction.hpp"

namespace smsm {
namespace {

// Asking whether a draw fits costs about this share of a case.
constexpr double kCasesPerQuery = 1.0 / 32;

// The recursion goes one level down for each draw.
constexpr Index kDeepestInduction = 500;

}  // namespace

BackwardInduction::BackwardInduction(const Problem& problem, PolicySelection& selection,
                                     Items items, Value value, bool may_stop, Control& control)
    : problem_(problem),
      outcomes_(problem.outcomes()),
      selection_(selection),
      items_(std::move(items)),
      value_(std::move(value)),
      may_stop_(may_stop),
      control_(control) {}

bool BackwardInduction::has_at_most(double cases, const Items& scenarios) {
  return count(0, static_cast<double>(std::max<std::size_t>(scenarios.size(), 1)), 0, cases);
}

// Takes from `left` the cases that extend the selection by items from position `first` on. Under a
// limit on successes failures count apart, and in scenarios any draw is taken to be one.
bool BackwardInduction::count(std::size_t first, double cases, Index depth, double& left) {
  left -= depth > kDeepestInduction ? kInfinity : cases;
  if (selection_.out_of_tries()) return left >= 0;
  left -= cases * kCasesPerQuery * static_cast<double>(items_.size());
  const auto extend = [&](std::size_t k, std::size_t ways) {
    if (ways == 0 || left < 0 || !selection_.try_add(items_[k])) return;
    count(k, cases * static_cast<double>(ways), depth + 1, left);
    selection_.remove(items_[k]);
  };
  for (std::size_t k = first; k < items_.size() && left >= 0; ++k) {
    const Span<const Atom> atoms = outcomes_.atoms(items_[k]);
    const bool frees = problem_.successes() && (atoms.empty() || atoms[0].value == 0);
    extend(k, std::max<std::size_t>(atoms.size(), 1) - (frees ? 1 : 0));
    if (!frees) continue;
    selection_.waive(items_[k]);
    extend(k, 1);
    selection_.waive(items_[k], -1);
  }
  return left >= 0;
}

BackwardInduction::Choice BackwardInduction::solve(const Items& scenarios, Items owed) {
  owed_ = std::move(owed);
  return best_choice({}, scenarios);
}

BackwardInduction::Choice BackwardInduction::best_choice(const Seen& seen, const Items& scenarios) {
  constexpr double kTie = 1e-13;  // A difference below this share of a value is rounding.
  if (seen.size() < owed_.size())
    return {owed_[seen.size()], value_of_trying(owed_[seen.size()], seen, scenarios)};
  Choice best{std::nullopt, -kInfinity};
  bool owes_a_minimum = false;
  for (std::size_t k = 0; k < items_.size() && !selection_.full(); ++k) {
    if (!selection_.can_add(items_[k])) continue;
    owes_a_minimum = owes_a_minimum || (selection_.is_short() && selection_.wants(items_[k]));
    const double value = value_of_trying(items_[k], seen, scenarios);
    if (!best.item || value > best.value + kTie * std::abs(best.value)) best.item = items_[k];
    best.value = std::max(best.value, value);
  }
  if (best.item && (!may_stop_ || owes_a_minimum)) return best;
  const double now = value_(seen);
  if (best.value <= now + kTie * std::abs(now)) best.item.reset();
  best.value = std::max(best.value, now);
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
  return sum - problem_.fixed_cost(item);
}

double BackwardInduction::value_after(Outcome next, Seen seen, const Items& scenarios) {
  const auto frees = [&](double outcome) { return outcome == 0 && problem_.successes(); };
  for (auto& [item, best] : seen) {
    if (item == next.item && !frees(best) && !frees(next.value))
      next.value = best = std::max(best, next.value);
  }
  const std::pair draw(next.item, next.value);
  seen.insert(std::upper_bound(seen.begin(), seen.end(), draw), draw);
  control_.spend(100);
  if (const auto known = known_.find(seen); known != known_.end()) return known->second;
  if (frees(next.value)) selection_.waive(next.item);
  const double value = best_choice(seen, scenarios).value;
  if (frees(next.value)) selection_.waive(next.item, -1);
  return known_[std::move(seen)] = value;
}

}  // namespace smsm
