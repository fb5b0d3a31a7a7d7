#include "objectives/information/equivalents.hpp"

#include <algorithm>
#include <cmath>

#include "distributions/coarse_law.hpp"
#include "objectives/information/covariance.hpp"
#include "smsm/objectives/evaluator.hpp"

namespace smsm {

std::vector<Atom> law_of_reading(const Distribution& outcomes, Index site) {
  constexpr std::size_t kAtoms = 16;
  // A user's law for each site would first have to be tabulated.
  const bool is_slow =
      outcomes.stores_draws() && outcomes.size() != kAnySize && outcomes.atoms(site).empty();
  if (outcomes.independent() && is_slow) return {{outcomes.mean(site, {0, 1}), 1}};
  return coarse_law(outcomes, site, kAtoms);
}

// A few of the plan's sites suffice for the mean.
double share_of_variance_left(const InformationGain& objective, const Distribution& outcomes,
                              Span<const Index> plan, Control& control) {
  constexpr std::size_t kSitesAsked = 32;
  Items sites(plan.begin(), plan.end());
  std::sort(sites.begin(), sites.end());
  sites.erase(std::unique(sites.begin(), sites.end()), sites.end());
  const std::unique_ptr<Realization> field = objective.realization_on(sites);
  std::vector<double> means;
  for (const Index site : sites) {
    double& mean = means.emplace_back(0);
    for (const Atom& atom : law_of_reading(outcomes, site)) mean += atom.probability * atom.value;
    if (mean > 0) field->set(site, 0, mean);
    control.spend(field->set_work());
  }
  double left = 0;
  double prior = 0;
  for (std::size_t k = 0; k < sites.size(); k += 1 + sites.size() / kSitesAsked) {
    if (means[k] == 0) continue;
    left += std::expm1(-2 * field->gain(sites[k], means[k], 0));
    prior += means[k] * objective.prior().variance(sites[k]) / objective.noise();
  }
  return left > 0 && left < prior ? left / prior : 1;
}

// The difference of the two sides is concave in v / (1 + outcome v), so it is greatest where its
// derivative vanishes. This outcome puts that place at `variance`.
Equivalent tangent_equivalent(Span<const Atom> law, double variance) {
  double mass = 0;
  double weights = 0;
  double weighted = 0;
  for (const auto& [outcome, chance] : law) {
    mass += chance;
    weights += chance / (1 + outcome * variance);
    weighted += chance / (1 + outcome * variance) * outcome;
  }
  Equivalent result{weighted / weights, 0};
  for (const auto& [outcome, chance] : law) {
    result.premium +=
        chance / mass * (std::log1p(outcome * variance) - std::log1p(result.outcome * variance));
  }
  result.premium = std::max(result.premium, 0.0) + 1e-14 * std::log1p(result.outcome * variance);
  return result;
}

}  // namespace smsm
