#include "objectives/targets/over_cases.hpp"

namespace smsm {

std::optional<OutcomeCases> OutcomeCases::of(const Distribution& outcomes, Span<const Index> items,
                                             std::size_t numbers_in_a_case) {
  constexpr double kMostNumbers = 4e7;
  const Span<const double> chances = outcomes.scenario_probabilities();
  const auto count = static_cast<double>(chances.size());
  if (count > 1 && count * static_cast<double>(items.size() + numbers_in_a_case) > kMostNumbers)
    return std::nullopt;
  OutcomeCases cases{{chances.begin(), chances.end()}, {}};
  if (chances.empty()) cases.chances = {1};
  for (const Index item : items) {
    for (Index s = 0; s < static_cast<Index>(chances.size()); ++s)
      cases.outcomes.push_back(outcomes.scenario_outcome(s, item));
    if (!chances.empty()) continue;
    if (outcomes.atoms(item).size() != 1) return std::nullopt;
    cases.outcomes.push_back(outcomes.atoms(item)[0].value);
  }
  return cases;
}

}  // namespace smsm
