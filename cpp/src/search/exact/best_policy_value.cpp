#include <numeric>

#include "search/exact/enumeration.hpp"
#include "search/exact/known_values.hpp"
#include "support/checks.hpp"

namespace smsm {

// Included items come first, which loses nothing.
double best_policy_value(const Problem& problem, Control& control) {
  constexpr double kMostCasesWithFailures = 2e6;
  KnownValues known(problem, control);
  const Span<const double> chances = problem.outcomes().scenario_probabilities();
  Items scenarios;
  for (Index scenario = 0; scenario < static_cast<Index>(chances.size()); ++scenario) {
    if (chances[scenario] > 0) scenarios.push_back(scenario);
  }
  Items items(problem.size());
  std::iota(items.begin(), items.end(), 0);
  PolicySelection selection(problem, control);
  BackwardInduction induction(
      problem, selection, std::move(items), [&](const Seen& seen) { return known.at(seen); }, true,
      control);
  if (problem.successes() && !is_quick_to_enumerate(problem.over_tries(), control) &&
      !induction.has_at_most(kMostCasesWithFailures, scenarios)) {
    refuse(
        "this instance is too large for optimal_adaptive_value: with the tries that may fail, its ",
        problem.size(), " items make more than ", static_cast<std::int64_t>(kMostCasesWithFailures),
        " cases of a set and its outcomes; solve gives a bound on all policies");
  }
  // A policy succeeds only with what some plan can, and listing the plans asks for those in
  // batches.
  request_every_plan(problem, known, control);
  const double best = induction.solve(scenarios, problem.include()).value;
  require_decided(selection);
  return best;
}

}  // namespace smsm
