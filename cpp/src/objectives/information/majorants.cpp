#include "objectives/information/majorants.hpp"

#include "smsm/objectives/information_gain.hpp"

namespace smsm {
namespace {

// Linx is the tighter bound only where a good share of the sites is picked, and it takes six
// square matrices.
constexpr std::size_t kMostLinxSitesForPick = 8;
constexpr std::size_t kMostLinxSites = 2000;

// Returns whether the site has at most one outcome above zero.
bool describe(const Distribution& outcomes, Index site, Sensors& sensors) {
  const Span<const double> scenarios = outcomes.scenario_probabilities();
  std::vector<Atom> atoms(outcomes.atoms(site).begin(), outcomes.atoms(site).end());
  if (!scenarios.empty()) atoms.clear();
  for (std::size_t k = 0; k < scenarios.size(); ++k)
    atoms.push_back({outcomes.scenario_outcome(static_cast<Index>(k), site), scenarios[k]});
  double mean = atoms.empty() ? outcomes.mean(site, {0, 1}) : 0;
  double chance = atoms.empty() ? 1 : 0;
  int positive = 0;
  for (const Atom& atom : atoms) {
    if (atom.value == 0) continue;
    mean += atom.probability * atom.value;
    chance += atom.probability;
    ++positive;
  }
  sensors.means.push_back(mean);
  sensors.chances.push_back(std::min(chance, 1.0));
  return !atoms.empty() && positive <= 1;
}

}  // namespace

std::unique_ptr<ConcaveExtension> InformationGain::concave_extension(const Drawing& drawing,
                                                                     BoundTarget bounded) const {
  const Distribution& outcomes = drawing.outcomes;
  const bool for_plans = bounded == BoundTarget::kFixedPlans;
  if (outcomes.independent() ? !outcomes.has_means(1) : !for_plans) return nullptr;
  const auto most_picked = static_cast<std::size_t>(std::min(drawing.most_draws, size()));
  Sensors sensors{covariance_, noise_, {}, {}, most_picked};
  bool all_or_nothing = true;
  for (Index site = 0; site < size(); ++site)
    all_or_nothing = describe(outcomes, site, sensors) && all_or_nothing;

  auto extension = std::make_unique<ConcaveExtension>();
  extension->majorants.push_back(factorization_majorant(sensors));
  if (outcomes.independent() && drawing.repeats == 1 && (for_plans || all_or_nothing) &&
      sensors.size() <= std::min(kMostLinxSites, kMostLinxSitesForPick * most_picked)) {
    extension->majorants.push_back(linx_majorant(std::move(sensors), all_or_nothing));
  }
  return extension;
}

}  // namespace smsm
