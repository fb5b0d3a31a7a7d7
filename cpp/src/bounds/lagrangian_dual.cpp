#include "bounds/lagrangian_dual.hpp"

#include <algorithm>

namespace smsm {
namespace {

// An item whose primal estimate is below this has not been picked for a long time.
constexpr double kForgotten = 1e-3;

}  // namespace

LagrangianDual::LagrangianDual(const Problem& problem, std::unique_ptr<Relaxation> relaxation,
                               Region region, const Items& plan, double value,
                               const DualParameters& parameters, Control& control)
    : parameters_(parameters),
      volume_(problem, std::move(relaxation), parameters.volume),
      region_(std::move(region)),
      picks_(static_cast<double>(plan.size())) {
  solution_.reduced_costs.resize(problem.size());
  std::vector<double> fitted = volume_.fit(plan, control);
  const Work before = control.work();
  volume_.start(region_, std::move(fitted), control);
  work_ = static_cast<double>(control.work() - before);
  volume_.find_twins(parameters.least_twins);
  price(volume_.multipliers(), value, control);
  window_bound_ = solution_.bound;
}

void LagrangianDual::try_multipliers(std::vector<double> multipliers, double value,
                                     Control& control) {
  const std::vector<double>& ceilings = volume_.relaxation().ceilings();
  if (multipliers.empty() || multipliers.size() != ceilings.size()) return;
  for (std::size_t k = 0; k < ceilings.size(); ++k)
    multipliers[k] = std::min(multipliers[k], ceilings[k]);
  volume_.start(region_, std::move(multipliers), control);
  if (volume_.bound() > solution_.bound) volume_.start(region_, solution_.multipliers, control);
  price(volume_.multipliers(), value, control);
  window_bound_ = solution_.bound;
}

void LagrangianDual::narrow(const Region& region) {
  region_ = region;
  region_changed_ = true;
}

Region LagrangianDual::choose_core(double gap) const {
  const auto all = static_cast<double>(region_.open.size());
  const double size = (heavy_ball_ ? parameters_.heavy_ball_core : 1) *
                      std::max({parameters_.core_per_pick * picks_, parameters_.core_share * all,
                                parameters_.least_core});
  if (1.5 * size > all) return region_;
  std::vector<double> costs;
  const Stream stream = Stream(0, Purpose::kPerturbation).fork(steps_);
  const double noise = parameters_.core_noise * gap / std::max(picks_, 1.0);
  for (const Region::Slot& slot : region_.open) {
    costs.push_back(std::min(volume_.reduced_cost(slot.item), 0.0) -
                    noise * stream.uniform(slot.item));
  }
  std::vector<double> ranked = costs;
  const auto last = ranked.begin() + static_cast<std::ptrdiff_t>(size);
  std::nth_element(ranked.begin(), last, ranked.end(), std::greater<>());
  std::vector<bool> picked(volume_.primal_estimate().size());
  for (const Share& pick : volume_.optimum().picks) picked[pick.item] = true;
  Region core{region_.forced, {}};
  for (std::size_t k = 0; k < costs.size(); ++k) {
    const Index item = region_.open[k].item;
    if (costs[k] > *last || picked[item] || volume_.primal_estimate()[item] > kForgotten)
      core.open.push_back(region_.open[k]);
  }
  return core;
}

void LagrangianDual::price(std::vector<double> multipliers, double target, Control& control) {
  const double on_core = volume_.bound();
  const bool known =
      !heavy_ball_ && !region_changed_ && volume_.region().open.size() == region_.open.size();
  if (!known) volume_.move_to(region_, std::move(multipliers), control);
  region_changed_ = false;
  const double bound = volume_.bound();
  if (bound < solution_.bound) {
    solution_.bound = bound;
    solution_.multipliers = volume_.multipliers();
    for (const Region::Slot& slot : region_.open)
      solution_.reduced_costs[slot.item] = volume_.reduced_cost(slot.item);
  }
  const bool harmless = bound - on_core <= parameters_.harmless_rise * (bound - target);
  pricing_interval_ =
      std::clamp(harmless ? 2 * pricing_interval_ : pricing_interval_ / 2,
                 parameters_.least_steps_between_pricings, parameters_.most_steps_between_pricings);
  next_pricing_ = steps_ + pricing_interval_;
  volume_.narrow(choose_core(std::max(solution_.bound - target, 0.0)));
  control.spend(25 * static_cast<Work>(region_.open.size()));
}

// Returns the share of the gap that the window has closed.
double LagrangianDual::end_window() {
  const double fall = std::exchange(window_bound_, solution_.bound) - solution_.bound;
  const double closed = fall > 0 ? fall / distance_ : 0;
  progress_ = std::max(closed, parameters_.progress_memory * std::min(progress_, 0.5));
  ++windows_;
  return closed;
}

void LagrangianDual::step(double target, double enough, Control& control) {
  ++steps_;
  if (heavy_ball_) {
    heavy_ball_->step(control);
    if (!heavy_ball_->window_is_full()) return;
    price(heavy_ball_->take_average(), target, control);
    heavy_ball_->adapt(end_window());
    return;
  }
  volume_.step(distance_, control);
  const bool window_ends = steps_ % parameters_.window == 0;
  if (steps_ >= next_pricing_ || window_ends || volume_.bound() <= enough)
    price(volume_.multipliers(), target, control);
  if (!window_ends) return;
  end_window();
  if (progress_ >= parameters_.handover) return;
  heavy_ball_ = std::make_unique<HeavyBall>(volume_, distance_, parameters_.heavy_ball, control);
  price(volume_.multipliers(), target, control);
}

void LagrangianDual::run(double target, double enough, Work work_limit, Control& control) {
  if (region_changed_ && !heavy_ball_) price(volume_.multipliers(), target, control);
  while (control.work() < work_limit) {
    if (solution_.bound <= enough || solution_.multipliers.empty()) {
      progress_ = 0;
      return;
    }
    // A sampled value can lie above the bound, and then the last distance has to serve.
    const double distance = solution_.bound - target;
    distance_ = distance > 0 ? distance : std::max(distance_, 1e-3 * std::abs(target));
    const Work before = control.work();
    step(target, enough, control);
    work_ += static_cast<double>(control.work() - before);
  }
}

}  // namespace smsm
