#include "adaptive/replanning/endgame.hpp"

namespace smsm {
namespace {

std::vector<Outcome> with_draws(std::vector<Outcome> all, const Seen& drawn) {
  for (const auto& draw : drawn) {
    const auto same = [&](const Outcome& seen) { return seen.item == draw.first; };
    const auto seen = std::find_if(all.begin(), all.end(), same);
    if (seen == all.end()) {
      all.push_back({draw.first, draw.second});
    } else {
      seen->value = std::max(seen->value, draw.second);
    }
  }
  return all;
}

}  // namespace

std::optional<EndgameMove> solve_endgame(const Problem& problem, const PolicyState& state,
                                         const Items& preferred, double most_cases,
                                         Control& control) {
  PolicySelection selection = state.selection(control);
  Items items;
  std::vector<char> listed(problem.size());
  const auto list = [&](Index item) {
    if (std::exchange(listed[item], 1) != 0) return;
    if (selection.may_widen() ? selection.room(item) > 0 : selection.can_add(item))
      items.push_back(item);
  };
  for (const Index item : preferred) list(item);
  for (Index item = 0; item < problem.size(); ++item) list(item);

  const std::vector<Outcome> told = state.best_outcomes();
  const auto value = [&](const Seen& drawn) {
    return problem.objective().value_at(with_draws(told, drawn), control);
  };
  BackwardInduction induction(problem, selection, std::move(items), value,
                              problem.has_fixed_costs(), control);
  const Items scenarios = state.scenarios(control);
  if (!induction.has_at_most(most_cases, scenarios)) return std::nullopt;
  return induction.solve(scenarios);
}

}  // namespace smsm
