#include "algorithms/lagrangian.hpp"

#include <algorithm>

#include "algorithms/tune.hpp"
#include "support/checks.hpp"

namespace smsm {

Lagrangian::Lagrangian(Relaxation& relaxation, Polytope& polytope, const Region& region,
                       Index n_items, std::vector<double> multipliers, Control& control)
    : relaxation_(relaxation),
      polytope_(polytope),
      region_(region),
      items_(region.items()),
      trial_(std::move(multipliers)),
      weights_(n_items),
      derivatives_(trial_.size()),
      mobilities_(trial_.size()),
      usage_(n_items),
      stride_(TUNE("STRIDE", 0.1)) {
  move_center(evaluate(control));
  direction_ = derivatives_;
  for (const auto& [item, draws] : top_.picks) usage_[item] += draws;
}

double Lagrangian::evaluate(Control& control) {
  const double constant = relaxation_.load(trial_.data(), control);
  for (const Index item : items_) weights_[item] = 0;
  relaxation_.add_weights(items_, weights_.data(), control);
  bool finite = std::isfinite(constant);
  for (const Index item : items_) finite = finite && std::isfinite(weights_[item]);
  if (!finite) refuse("a bound overflows a float64; the data need a smaller unit");
  top_ = polytope_.top(region_, weights_, control);
  relaxation_.derivatives(top_.picks, derivatives_.data(), control);
  return constant + top_.value;
}

void Lagrangian::move_center(double bound) {
  bound_ = bound;
  center_ = trial_;
  center_weights_ = weights_;
  center_top_ = top_;
  relaxation_.mobilities(mobilities_.data());
}

bool Lagrangian::stalled() const { return center_.empty() || stride_ < TUNE("MINSTRIDE", 1e-3); }

void Lagrangian::step(double target, Control& control) {
  const std::vector<double>& ceilings = relaxation_.ceilings();
  const std::size_t size = center_.size();
  // Mobilities times derivatives stay near the size of the multipliers, so no product overflows.
  const auto free_move = [&](std::size_t k, double derivative) {
    const bool blocked = derivative > 0 ? center_[k] <= 0 : center_[k] >= ceilings[k];
    return blocked ? 0 : mobilities_[k] * derivative;
  };
  double length = 0;
  for (std::size_t k = 0; k < size; ++k) length += (trial_[k] = free_move(k, direction_[k])) * direction_[k];
  const double step = stride_ * (bound_ - target) / length;
  if (!(step > 0 && step < kInfinity)) {
    stride_ = 0;
    return;
  }
  for (std::size_t k = 0; k < size; ++k) trial_[k] = std::clamp(center_[k] - step * trial_[k], 0.0, ceilings[k]);
  const double bound = evaluate(control);

  // The share of the new subgradient that makes the average shortest, within limits.
  double across = 0;
  double own = 0;
  for (std::size_t k = 0; k < size; ++k) {
    const double move = free_move(k, derivatives_[k]);
    across += move * direction_[k];
    own += move * derivatives_[k];
  }
  const double most = std::max(TUNE("ALPHA", 0.1), TUNE("EARLY", 1.0) / (++steps_ + 1));
  const double shortest = (length - across) / (own - 2 * across + length);
  const double share = shortest > most / TUNE("ALO", 10) ? std::min(shortest, most) : most / TUNE("ALO", 10);
  for (std::size_t k = 0; k < size; ++k) direction_[k] += share * (derivatives_[k] - direction_[k]);
  for (const Index item : items_) usage_[item] *= 1 - share;
  for (const auto& [item, draws] : top_.picks) usage_[item] += share * draws;
  control.spend(10 * static_cast<Work>(size));

  if (bound < bound_) {
    move_center(bound);
    failures_ = 0;
    if (across >= 0 || TUNE("YELLOW", 0)) stride_ = std::min(stride_ * TUNE("GROW", 1.1), 2.0);
  } else if (++failures_ >= TUNE("REDS", 10)) {
    failures_ = 0;
    stride_ *= TUNE("SHRINK", 0.66);
  }
}

}  // namespace smsm
