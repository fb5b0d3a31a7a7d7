#include "bounds/volume.hpp"

#include <algorithm>

#include "support/checks.hpp"

namespace smsm {
namespace {

// The stride is a share of the step that would reach the target if the bound were linear.
constexpr double kFirstStride = 0.3;
constexpr double kGrowth = 1.15;
constexpr double kShrinkage = 0.9;

// The weight of the latest subgradient in the average, once the first steps are over.
constexpr double kFreshness = 0.1;

// It has stalled when this many steps close less than this share of the distance to the target.
constexpr int kWindow = 30;
constexpr double kLeastProgress = 0.02;

}  // namespace

Lagrangian::Lagrangian(Relaxation& relaxation, Polytope& polytope, const Region& region,
                       Index n_items, std::vector<double> multipliers, Control& control)
    : relaxation_(relaxation),
      polytope_(polytope),
      region_(region),
      items_(region.items()),
      trial_(std::move(multipliers)),
      weights_(n_items),
      derivatives_(trial_.size()),
      preconditioner_(trial_.size()),
      usage_(n_items),
      stride_(kFirstStride),
      stalled_(trial_.empty()) {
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
  relaxation_.preconditioner(preconditioner_.data());
}

void Lagrangian::step(double target, Control& control) {
  const std::vector<double>& ceilings = relaxation_.ceilings();
  const std::size_t size = center_.size();
  // Mobilities times derivatives stay near the size of the multipliers, so no product overflows.
  const auto free_move = [&](std::size_t k, double derivative) {
    const bool blocked = derivative > 0 ? center_[k] <= 0 : center_[k] >= ceilings[k];
    return blocked ? 0 : preconditioner_[k] * derivative;
  };
  double length = 0;
  for (std::size_t k = 0; k < size; ++k)
    length += (trial_[k] = free_move(k, direction_[k])) * direction_[k];
  const double step = stride_ * (bound_ - target) / length;
  if (!(step > 0 && step < kInfinity)) {
    stalled_ = true;
    return;
  }
  for (std::size_t k = 0; k < size; ++k)
    trial_[k] = std::clamp(center_[k] - step * trial_[k], 0.0, ceilings[k]);
  const double bound = evaluate(control);

  double agreement = 0;
  for (std::size_t k = 0; k < size; ++k) agreement += free_move(k, derivatives_[k]) * direction_[k];
  const double share = std::max(kFreshness, 3.0 / (++steps_ + 3));
  for (std::size_t k = 0; k < size; ++k) direction_[k] += share * (derivatives_[k] - direction_[k]);
  for (const Index item : items_) usage_[item] *= 1 - share;
  for (const auto& [item, draws] : top_.picks) usage_[item] += share * draws;
  control.spend(10 * static_cast<Work>(size));

  if (bound < bound_) {
    move_center(bound);
    if (agreement >= 0) stride_ = std::min(stride_ * kGrowth, 2.0);
  } else {
    stride_ *= kShrinkage;
  }
  if (steps_ % kWindow != 0) return;
  stalled_ = steps_ > kWindow && earlier_bound_ - bound_ < kLeastProgress * (bound_ - target);
  earlier_bound_ = bound_;
}

}  // namespace smsm
