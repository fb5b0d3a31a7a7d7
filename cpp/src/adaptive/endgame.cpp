#include "adaptive/endgame.hpp"

namespace smsm {
namespace {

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

  EndgameMove solve() {
    const auto value = [this](const Seen& drawn) { return final_value(drawn); };
    return BackwardInduction(outcomes_, selection_, items_, value, false, control_)
        .solve(scenarios_);
  }

 private:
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

  double final_value(const Seen& drawn) {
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
