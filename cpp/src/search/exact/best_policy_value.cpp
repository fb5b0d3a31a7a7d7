#include <numeric>

#include "search/exact/enumeration.hpp"
#include "search/exact/known_values.hpp"

namespace smsm {

// Included items come first, which loses nothing.
double best_policy_value(const Problem& problem, Control& control) {
  // A policy meets only what some plan can, and listing the plans asks for those in batches.
  KnownValues known(problem, control);
  request_every_plan(problem, known, control);
  const Span<const double> chances = problem.outcomes().scenario_probabilities();
  Items scenarios;
  for (Index scenario = 0; scenario < static_cast<Index>(chances.size()); ++scenario) {
    if (chances[scenario] > 0) scenarios.push_back(scenario);
  }
  Items items(problem.size());
  std::iota(items.begin(), items.end(), 0);
  Selection selection(problem, control);
  BackwardInduction induction(
      problem.outcomes(), selection, std::move(items),
      [&](const Seen& seen) { return known.at(seen); }, true, control);
  const double best = induction.solve(scenarios, problem.include()).value;
  require_decided(selection);
  return best;
}

}  // namespace smsm
