#include "objectives/capacitated/supply_cases.hpp"

#include <numeric>

#include "distributions/coarse_law.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

using Law = std::vector<Atom>;
using Corners = std::vector<SupplyCase::Corner>;

constexpr std::size_t kSupplyAtoms = 8;
constexpr std::size_t kTotalAtoms = 96;
constexpr double kMostCases = 512;
constexpr double kMostLevels = 2e6;  // Of all cases together.
constexpr std::size_t kMostLayers = 4;
constexpr double kLeastLayeredChance = 0.05;
constexpr double kAllServed = 1 - 1e-10;

void add_law(SupplyCase& into, const FlowNetwork& network, Index site, const Law& outcomes) {
  for (auto atom = outcomes.rbegin(); atom != outcomes.rend(); ++atom) {
    if (const double supply = network.supply(site, atom->value); supply > 0)
      into.atoms.push_back({supply, atom->probability});
  }
  into.starts.push_back(into.atoms.size());
}

// Keeps the corners of the least concave function above all that were added.
void add_corner(Corners& corners, SupplyCase::Corner next) {
  if (next.served <= corners.back().served) return;
  for (; corners.size() > 1; corners.pop_back()) {
    const auto [draws, served] = corners[corners.size() - 2];
    if ((corners.back().served - served) * (next.draws - draws) >
        (next.served - served) * (corners.back().draws - draws))
      break;
  }
  corners.push_back(next);
}

// For draws that supply their site's size times a `factor` with one law for all. No k of them serve
// more than the k largest would if those shared their sizes equally.
Corners served_by_draws(std::vector<double> sizes, const Law& factor, double demand, Index repeats,
                        Index most_draws) {
  constexpr std::size_t kMostRepeatsFollowed = 1024;
  std::sort(sizes.begin(), sizes.end(), std::greater<>());
  const std::size_t draws = std::min<std::size_t>(sizes.size() * repeats, most_draws);
  Corners corners{{0, 0}};
  CompensatedSum size;
  Law total{{0, 1}};
  for (std::size_t k = 0; k < draws && corners.back().served < demand; ++k) {
    size.add(sizes[k / repeats]);
    convolve(total, factor, 1, kInfinity);
    const auto negligible = [](const Atom& atom) { return atom.probability < 1e-100; };
    total.erase(std::remove_if(total.begin(), total.end(), negligible), total.end());
    coarsen(total, kTotalAtoms, Merging::kToMean);
    const auto count = static_cast<double>(k + 1);
    double served = 0;
    for (const auto& [sum, chance] : total)
      served += chance * std::min(size.value() * (sum / count), demand);
    const bool ends = served >= kAllServed * demand || k > sizes.size() + kMostRepeatsFollowed;
    add_corner(corners, {count, ends ? demand : served});
  }
  return corners;
}

// Scenarios are grouped by their total supply, if there are too many for a case each.
std::vector<SupplyCase> scenario_cases(const FlowNetwork& network, const Drawing& drawing) {
  const Span<const double> chances = drawing.outcomes.scenario_probabilities();
  std::vector<std::pair<double, Index>> order;
  for (Index s = 0; s < static_cast<Index>(chances.size()); ++s) {
    double total = 0;
    for (Index site = 0; site < network.sites(); ++site)
      total += network.supply(site, drawing.outcomes.scenario_outcome(s, site));
    if (chances[s] > 0) order.emplace_back(total, s);
  }
  std::sort(order.begin(), order.end());
  const double fitting = kMostLevels / static_cast<double>(network.targets() + network.sites());
  std::vector<SupplyCase> cases(
      std::min(order.size(), static_cast<std::size_t>(std::clamp(fitting, 1.0, kMostCases))));
  for (std::size_t c = 0; c < cases.size(); ++c) {
    const std::size_t first = order.size() * c / cases.size();
    const Span<const std::pair<double, Index>> members(
        &order[first], order.size() * (c + 1) / cases.size() - first);
    SupplyCase& own = cases[c];
    own.chance = 0;
    for (const auto& member : members) own.chance += chances[member.second];
    std::vector<double> means;
    for (Index site = 0; site < network.sites(); ++site) {
      Law law;
      for (const auto& [total, s] : members)
        law.push_back({drawing.outcomes.scenario_outcome(s, site), chances[s] / own.chance});
      std::stable_sort(law.begin(), law.end(),
                       [](const Atom& a, const Atom& b) { return a.value < b.value; });
      coarsen(law, kSupplyAtoms, Merging::kToMean);
      add_law(own, network, site, law);
      means.push_back(own.mean_supply(site));
    }
    own.corners = served_by_draws(means, {{1, 1}}, network.total_demand(), 1, drawing.most_draws);
  }
  return cases;
}

// Let every draw of a fixed plan first pass a test that has the highest chance of any site. Its
// best offer that passes is then worth a mix of sums of the best r, with r geometric. Such a sum
// is concave in r, so neighbouring ranks may be merged to their mean.
std::vector<OfferLayer> layers_after_failures(double chance, Index most_draws) {
  const auto width = static_cast<Index>(std::ceil(0.5 / chance));
  std::vector<OfferLayer> layers;
  double reached = 1;
  for (Index rank = 1; rank <= most_draws && reached > 1e-20; ++rank) {
    if ((rank - 1) % width == 0 && layers.size() < kMostLayers && reached > 1e-3)
      layers.push_back({0, 0, 0});
    const double share = rank < most_draws ? reached * chance : reached;
    layers.back().share += share;
    layers.back().mass += chance * share * rank;
    reached *= 1 - chance;
  }
  for (OfferLayer& layer : layers) layer.rank = layer.mass / (chance * layer.share);
  return layers;
}

bool same_law(const Law& first, const Law& second) {
  return std::equal(first.begin(), first.end(), second.begin(), second.end(),
                    [](const Atom& a, const Atom& b) {
                      return a.value == b.value && a.probability == b.probability;
                    });
}

}  // namespace

SupplyCases::SupplyCases(const FlowNetwork& network, const Drawing& drawing, BoundTarget bounded) {
  if (!drawing.outcomes.independent()) {
    cases = scenario_cases(network, drawing);
    return;
  }
  const CoarseLaws laws(drawing.outcomes, {}, network.sites(), kSupplyAtoms, Merging::kToMean);
  SupplyCase& all = cases.emplace_back();
  double chance = 0;  // The highest of any supply.
  bool alike = true;
  sure = true;
  for (Index site = 0; site < network.sites(); ++site) {
    add_law(all, network, site, laws[site]);
    const Atom& lowest = laws[site][0];
    double works = 0;
    for (const Atom& atom : all.law(site)) works += atom.probability;
    chance = std::max(chance, lowest.value > 0 && works > 0 ? 1 : std::min(works, 1.0));
    alike = alike && same_law(laws[site], laws[0]);
    sure = sure && drawing.outcomes.atoms(site).size() == 1;
  }
  if (chance == 0) {
    all.corners = {{0, 0}};
    return;
  }

  // Unless the sites share one law, they share only that test.
  const double demand = network.total_demand();
  const Law factor = alike ? laws[0] : Law{{0, 1 - chance}, {1, chance}};
  const double least_factor =
      std::find_if(factor.begin(), factor.end(), [](const Atom& a) { return a.value > 0; })->value;
  std::vector<double> sizes;
  for (Index site = 0; site < network.sites(); ++site) {
    const double size = alike ? network.capacity(site) : all.mean_supply(site) / chance;
    sizes.push_back(std::min({size, demand / least_factor, 1e300}));
  }
  if (bounded == BoundTarget::kFixedPlans) {
    all.corners = served_by_draws(sizes, factor, demand, drawing.repeats, drawing.most_draws);
    if (chance >= kLeastLayeredChance && chance < 1 && drawing.most_draws > 0)
      layers = layers_after_failures(chance, drawing.most_draws);
    return;
  }
  // A policy may suit the number of its draws, and their sizes, to what it has seen.
  sizes.assign(sizes.size(), *std::max_element(sizes.begin(), sizes.end()));
  all.corners = {
      {0,
       served_by_draws(sizes, factor, demand, drawing.repeats, drawing.most_draws).back().served}};
}

}  // namespace smsm
