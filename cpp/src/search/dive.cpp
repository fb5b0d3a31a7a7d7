#include "search/dive.hpp"

namespace smsm {

Items rounded_estimate(const std::vector<double>& draws, const Items& items) {
  Items plan;
  for (const Index item : items) plan.insert(plan.end(), std::lround(draws[item]), item);
  std::stable_sort(plan.begin(), plan.end(), [&](Index a, Index b) { return draws[a] > draws[b]; });
  return plan;
}

Dive::Dive(const Problem& problem, VolumeAlgorithm volume, const DiveParameters& parameters,
           Stream stream)
    : problem_(problem), volume_(std::move(volume)), parameters_(parameters), random_(stream) {}

void Dive::begin(Region region, std::vector<double> multipliers, double bound) {
  region_ = std::move(region);
  multipliers_ = std::move(multipliers);
  root_bound_ = bound;
}

Items Dive::descend(const Incumbent& incumbent, Control& control) {
  volume_.start(region_, std::move(multipliers_), control);
  const double least_distance = std::abs(root_bound_ - incumbent.value()) / 2;
  for (int step = 0; step < parameters_.steps_per_level; ++step)
    volume_.step(std::max(volume_.bound() - incumbent.value(), 0.0) + least_distance, control);
  multipliers_ = volume_.multipliers();
  std::vector<double> wanted = volume_.primal_estimate();
  Items suggested = rounded_estimate(wanted, region_.items());
  if (incumbent.meets(volume_.bound())) {
    region_.open.clear();
    return suggested;
  }

  for (const Index item : region_.forced) --wanted[item];
  std::vector<std::pair<double, Index>> ranked;
  for (const Region::Slot& slot : region_.open)
    ranked.emplace_back(-wanted[slot.item] * (1 + parameters_.noise * random_.uniform()),
                        slot.item);
  std::sort(ranked.begin(), ranked.end());
  Selection fixed(problem_, control);
  fixed.add(region_.forced);
  const double picks_left =
      static_cast<double>(incumbent.items().size()) - static_cast<double>(region_.forced.size());
  double quota = parameters_.share_fixed * std::max(picks_left, 1.0);
  for (std::size_t k = 0; k < ranked.size() && quota > 0; ++k) {
    if (problem_.has_fixed_costs() && wanted[ranked[k].second] < parameters_.least_wanted) break;
    if (fixed.try_add(ranked[k].second)) quota -= std::max(1 - wanted[ranked[k].second], 0.1);
  }
  control.spend(50 * static_cast<Work>(ranked.size()) + problem_.size());
  if (fixed.items().size() == region_.forced.size()) region_.open.clear();
  region_.forced = fixed.items();
  for (Region::Slot& slot : region_.open) slot.room = fixed.room(slot.item);
  region_.tighten(problem_, control);
  return suggested;
}

}  // namespace smsm
