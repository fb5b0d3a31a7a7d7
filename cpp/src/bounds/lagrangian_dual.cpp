#include "bounds/lagrangian_dual.hpp"

#include <algorithm>

namespace smsm {
namespace {

// An item whose primal estimate is below this has not been picked for a long time.
constexpr double kForgotten = 1e-3;

}  // namespace

LagrangianDual::LagrangianDual(const Problem& problem, std::unique_ptr<Relaxation> relaxation,
                               Region region, const Items& plan, const DualParameters& parameters,
                               Control& control)
    : parameters_(parameters),
      volume_(problem, std::move(relaxation), parameters.volume),
      region_(std::move(region)),
      picks_(static_cast<double>(plan.size())),
      window_end_(parameters.least_window) {
  solution_.reduced_costs.resize(problem.size());
  volume_.start(region_, volume_.fit(plan, control), control);
  price(-kInfinity, control);
  window_bound_ = solution_.bound;
}

void LagrangianDual::narrow(const Region& region) {
  region_ = region;
  region_changed_ = true;
}

Region LagrangianDual::choose_core() const {
  const auto all = static_cast<double>(region_.open.size());
  const double size = std::max(
      {parameters_.core_per_pick * picks_, parameters_.core_share * all, parameters_.least_core});
  if (2 * size > all) return region_;
  std::vector<double> costs;
  for (const Region::Slot& slot : region_.open) costs.push_back(volume_.reduced_cost(slot.item));
  std::vector<double> ranked = costs;
  const auto last = ranked.begin() + static_cast<std::ptrdiff_t>(size);
  std::nth_element(ranked.begin(), last, ranked.end(), std::greater<>());
  Region core{region_.forced, {}};
  for (std::size_t k = 0; k < costs.size(); ++k) {
    const Index item = region_.open[k].item;
    const bool picked = costs[k] >= 0 && volume_.weight(item) > 0;
    if (costs[k] > *last || picked || volume_.primal_estimate()[item] > kForgotten)
      core.open.push_back(region_.open[k]);
  }
  return core;
}

void LagrangianDual::price(double target, Control& control) {
  const double on_core = volume_.bound();
  if (std::exchange(region_changed_, false) || volume_.region().open.size() < region_.open.size())
    volume_.change_region(region_, control);
  const double bound = volume_.bound();
  if (bound < solution_.bound) {
    solution_.bound = bound;
    solution_.multipliers = volume_.multipliers();
    for (const Region::Slot& slot : region_.open)
      solution_.reduced_costs[slot.item] = volume_.reduced_cost(slot.item);
  }
  const bool harmless = bound - on_core <= parameters_.harmless_rise * (bound - target);
  pricing_interval_ = std::clamp(harmless ? 2 * pricing_interval_ : pricing_interval_ / 2, 2,
                                 parameters_.most_steps_between_pricings);
  next_pricing_ = steps_ + pricing_interval_;
  volume_.narrow(choose_core());
  control.spend(25 * static_cast<Work>(region_.open.size()));
}

void LagrangianDual::run(double target, double enough, Work work_limit, Control& control) {
  if (region_changed_) price(target, control);
  if (solution_.bound <= enough) progress_ = 0;
  while (solution_.bound > enough && control.work() < work_limit) {
    // A sampled value can lie above the bound, and then the last distance has to serve.
    const double distance = solution_.bound - target;
    distance_ = distance > 0 ? distance : std::max(distance_, 1e-3 * std::abs(target));
    volume_.step(distance_, control);
    ++steps_;
    const bool window_ends = steps_ >= window_end_ || solution_.multipliers.empty();
    if (steps_ >= next_pricing_ || window_ends || volume_.bound() <= enough) price(target, control);
    if (!window_ends) continue;
    const double fall = std::exchange(window_bound_, solution_.bound) - solution_.bound;
    progress_ = fall > 0 ? fall / distance_ : 0;
    window_end_ = steps_ + std::max(parameters_.least_window, steps_ / 3);
    ++windows_;
    volume_.restore_stride();
    return;
  }
}

}  // namespace smsm
