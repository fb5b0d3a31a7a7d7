#include "adaptive/endgame.hpp"

#include <map>

namespace smsm {
namespace {

// A difference below this share of a value is rounding.
constexpr double kEndgameTie = 1e-13;

// Asking whether a draw fits costs about this share of a case.
constexpr double kCasesPerQuery = 1.0 / 32;

// The scenarios that an evaluator keeps after these observations.
Items nearest_scenarios(const Distribution& outcomes, const std::vector<Outcome>& told,
                        Control& control) {
  const Span<const double> chances = outcomes.scenario_probabilities();
  const auto count = static_cast<Index>(chances.size());
  std::vector<double> distances(count);
  double nearest = kInfinity;
  for (Index scenario = 0; scenario < count; ++scenario) {
    for (const auto& [item, outcome] : told)
      distances[scenario] += std::abs(outcomes.scenario_outcome(scenario, item) - outcome);
    if (chances[scenario] > 0) nearest = std::min(nearest, distances[scenario]);
    control.spend(10 * static_cast<Work>(told.size()));
  }
  Items kept;
  for (Index scenario = 0; scenario < count; ++scenario) {
    if (chances[scenario] > 0 && distances[scenario] <= nearest * (1 + 1e-12))
      kept.push_back(scenario);
  }
  return kept;
}

class Endgame {
 public:
  Endgame(const Problem& problem, const PolicyState& state, const Items& preferred,
          Control& control)
      : problem_(problem),
        outcomes_(problem.outcomes()),
        control_(control),
        selection_(state.selection(control)),
        told_(state.best_outcomes()),
        scenarios_(nearest_scenarios(outcomes_, state.told(), control)) {
    std::vector<char> listed(problem.size());
    const auto list = [&](Index item) {
      if (std::exchange(listed[item], 1) == 0 && selection_.can_add(item)) items_.push_back(item);
    };
    for (const Index item : preferred) list(item);
    for (Index item = 0; item < problem.size(); ++item) list(item);
  }

  bool has_at_most(double cases) {
    const auto scenarios = static_cast<double>(std::max<std::size_t>(scenarios_.size(), 1));
    return count(0, scenarios, cases);
  }

  EndgameMove solve() { return best_move({}, scenarios_); }

 private:
  // The new draws in rising order of their items, each with its item's best new outcome.
  using Drawn = std::vector<std::pair<Index, double>>;

  // Takes from `left` the cases that extend the selection by items from position `first` on.
  bool count(std::size_t first, double cases, double& left) {
    left -= cases;
    if (selection_.full()) return left >= 0;
    left -= cases * kCasesPerQuery * static_cast<double>(items_.size());
    for (std::size_t k = first; k < items_.size() && left >= 0; ++k) {
      if (!selection_.try_add(items_[k])) continue;
      const std::size_t atoms = std::max<std::size_t>(outcomes_.atoms(items_[k]).size(), 1);
      count(k, cases * static_cast<double>(atoms), left);
      selection_.remove(items_[k]);
    }
    return left >= 0;
  }

  EndgameMove best_move(const Drawn& drawn, const Items& scenarios) {
    EndgameMove best;
    for (std::size_t k = 0; k < items_.size() && !selection_.full(); ++k) {
      if (!selection_.try_add(items_[k])) continue;
      const double value = value_of_trying(items_[k], drawn, scenarios);
      selection_.remove(items_[k]);
      if (!best.item || value > best.value + kEndgameTie * std::abs(best.value))
        best = {items_[k], value};
    }
    if (!best.item) best.value = final_value(drawn);
    return best;
  }

  double value_of_trying(Index item, const Drawn& drawn, const Items& scenarios) {
    double sum = 0;
    if (outcomes_.independent()) {
      for (const Atom& atom : outcomes_.atoms(item))
        sum += atom.probability * value_after({item, atom.value}, drawn, {});
      return sum;
    }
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
      sum += group.first * value_after({item, outcome}, drawn, group.second);
    return sum / total;
  }

  double value_after(Outcome next, Drawn drawn, const Items& scenarios) {
    for (auto& [item, best] : drawn) {
      if (item == next.item) next.value = best = std::max(best, next.value);
    }
    const std::pair draw(next.item, next.value);
    drawn.insert(std::upper_bound(drawn.begin(), drawn.end(), draw), draw);
    control_.spend(100);
    if (const auto known = values_.find(drawn); known != values_.end()) return known->second;
    const double value = best_move(drawn, scenarios).value;
    return values_[std::move(drawn)] = value;
  }

  double final_value(const Drawn& drawn) {
    std::vector<Outcome> all = told_;
    for (const auto& draw : drawn) {
      const auto same = [&](const Outcome& seen) { return seen.item == draw.first; };
      const auto seen = std::find_if(all.begin(), all.end(), same);
      if (seen == all.end()) {
        all.push_back({draw.first, draw.second});
      } else {
        seen->value = std::max(seen->value, draw.second);
      }
    }
    return problem_.objective().value_at(all, control_);
  }

  const Problem& problem_;
  const Distribution& outcomes_;
  Control& control_;
  Selection selection_;
  std::vector<Outcome> told_;
  Items scenarios_;
  Items items_;  // Those that fit at the start.
  std::map<Drawn, double> values_;
};

}  // namespace

std::optional<EndgameMove> solve_endgame(const Problem& problem, const PolicyState& state,
                                         const Items& preferred, double most_cases,
                                         Control& control) {
  Endgame endgame(problem, state, preferred, control);
  if (!endgame.has_at_most(most_cases)) return std::nullopt;
  return endgame.solve();
}

}  // namespace smsm
