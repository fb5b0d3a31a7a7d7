#include "bounds/volume.hpp"

#include <algorithm>
#include <numeric>

#include "bounds/dualized_constraints.hpp"
#include "objectives/common/native_relaxation.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"
#include "support/simd.hpp"

namespace smsm {

VolumeAlgorithm::VolumeAlgorithm(const Problem& problem, std::unique_ptr<Relaxation> relaxation,
                                 VolumeParameters parameters)
    : relaxation_(std::move(relaxation)),
      parameters_(parameters),
      oracle_(problem, unpriced_parts(problem)),
      trial_(relaxation_->ceilings().size()),
      weights_(problem.size()),
      derivatives_(trial_.size()),
      center_(trial_.size()),
      center_weights_(problem.size()),
      preconditioner_(trial_.size()),
      primal_estimate_(problem.size()) {}

std::vector<double> VolumeAlgorithm::fit(const Items& plan, Control& control) {
  std::vector<double> multipliers(center_.size());
  relaxation_->fit(plan, multipliers.data(), control);
  return multipliers;
}

// Twins have the same weight to the last bit, so only neighbours in that order are compared.
void VolumeAlgorithm::find_twins(double least_share) {
  Items order = items_;
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return weight(a) > weight(b); });
  Items twins(weights_.size());
  std::iota(twins.begin(), twins.end(), 0);
  double found = 0;
  for (std::size_t k = 1; k < order.size() && weight(order[k]) > 0; ++k) {
    if (weight(order[k]) != weight(order[k - 1]) ||
        !interchangeable(*relaxation_, order[k - 1], order[k]))
      continue;
    twins[order[k]] = twins[order[k - 1]];
    ++found;
  }
  if (found > least_share * static_cast<double>(order.size())) twins_ = std::move(twins);
}

void VolumeAlgorithm::start(Region region, std::vector<double> multipliers, Control& control) {
  for (const Index item : items_) primal_estimate_[item] = 0;
  move_to(std::move(region), std::move(multipliers), control);
  direction_ = derivatives_;
  for (const auto& [item, draws] : center_optimum_.picks) primal_estimate_[item] += draws;
  stride_ = parameters_.first_stride;
  steps_ = 0;
}

void VolumeAlgorithm::move_to(Region region, std::vector<double> multipliers, Control& control) {
  narrow(std::move(region));
  bound_ = kInfinity;
  trial_ = std::move(multipliers);
  move_center(evaluate(control));
}

void VolumeAlgorithm::narrow(Region region) {
  region_ = std::move(region);
  const Items before = std::exchange(items_, region_.items());
  weighed_ = items_;
  if (!twins_.empty()) {
    for (Index& item : weighed_) item = twins_[item];
    std::sort(weighed_.begin(), weighed_.end());
    weighed_.erase(std::unique(weighed_.begin(), weighed_.end()), weighed_.end());
  }
  auto kept = items_.begin();
  for (const Index item : before) {
    while (kept != items_.end() && *kept < item) ++kept;
    if (kept == items_.end() || *kept != item) primal_estimate_[item] = 0;
  }
}

double VolumeAlgorithm::evaluate(Control& control) {
  const double constant = relaxation_->load(trial_.data(), control);
  for (const Index item : weighed_) weights_[item] = 0;
  relaxation_->add_weights(weighed_, weights_.data(), control);
  for (std::size_t k = 0; k < items_.size() && !twins_.empty(); ++k)
    weights_[items_[k]] = weights_[twins_[items_[k]]];
  bool finite = std::isfinite(constant);
  for (const Index item : items_) finite = finite && std::isfinite(weights_[item]);
  if (!finite) refuse("a bound overflows a float64; the data need a smaller unit");
  optimum_ = oracle_.maximize(region_, weights_, control);
  relaxation_->derivatives(optimum_.picks, derivatives_.data(), control);
  return sum_at_most(constant, optimum_.value);
}

void VolumeAlgorithm::move_center(double bound) {
  bound_ = bound;
  center_.swap(trial_);
  center_weights_.swap(weights_);
  std::swap(center_optimum_, optimum_);
  relaxation_->preconditioner(preconditioner_.data());
}

void VolumeAlgorithm::update_estimate(double share, Control& control) {
  for (const Index item : items_) {
    // Left to decay, an estimate would become subnormal, and slow.
    primal_estimate_[item] *= primal_estimate_[item] > 1e-30 ? 1 - share : 0;
  }
  for (const auto& [item, draws] : optimum_.picks) primal_estimate_[item] += share * draws;
  control.spend(500 + 4 * static_cast<Work>(items_.size()));
}

const std::vector<double>& VolumeAlgorithm::probe(std::vector<double>& point, double share,
                                                  Control& control) {
  trial_.swap(point);
  evaluate(control);
  trial_.swap(point);
  update_estimate(share, control);
  return derivatives_;
}

// A preconditioned derivative stays near the size of the multipliers, so no product overflows.
auto VolumeAlgorithm::free_moves() const {
  return [center = center_.data(), ceilings = relaxation_->ceilings().data(),
          scale = preconditioner_.data()](std::size_t k, double derivative) {
    const double above = ceilings[k] - center[k];
    const double room = derivative > 0 ? center[k] : above;
    const double move = scale[k] * derivative;
    return room > 0 ? move : 0;
  };
}

double VolumeAlgorithm::squared_length(const std::vector<double>& derivatives) const {
  return vectorized(
      [free_move = free_moves(), slopes = derivatives.data(), size = derivatives.size()] {
        return lane_sum(size, [=](std::size_t k) { return free_move(k, slopes[k]) * slopes[k]; });
      });
}

void VolumeAlgorithm::step(double distance, Control& control) {
  const std::size_t size = center_.size();
  const double* ceilings = relaxation_->ceilings().data();
  const double* center = center_.data();
  const double* derivatives = derivatives_.data();
  double* direction = direction_.data();
  const auto free_move = free_moves();
  double step = stride_ * distance / squared_length(direction_);
  // With no direction left, evaluating the same point again renews it.
  if (!(step > 0 && step < kInfinity)) step = 0;
  vectorized([=, trial = trial_.data()] {
    SMSM_INDEPENDENT_TURNS
    for (std::size_t k = 0; k < size; ++k) {
      const double moved = positive_part(center[k] - step * free_move(k, direction[k]));
      const double ceiling = ceilings[k];
      trial[k] = ceiling < moved ? ceiling : moved;
    }
  });
  const double bound = evaluate(control);

  const double agreement = vectorized([=] {
    return lane_sum(size,
                    [=](std::size_t k) { return free_move(k, derivatives[k]) * direction[k]; });
  });
  const double span = parameters_.averaging_span;
  const double share = std::max(parameters_.least_freshness, span / (++steps_ + 2 * span));
  vectorized([=] {
    for (std::size_t k = 0; k < size; ++k) direction[k] += share * (derivatives[k] - direction[k]);
  });
  update_estimate(share, control);

  if (bound < bound_) {
    move_center(bound);
    if (agreement >= 0) stride_ = std::min(stride_ * parameters_.stride_growth, 2.0);
  } else {
    const double early = parameters_.settling_steps / (parameters_.settling_steps + steps_);
    stride_ *= early * parameters_.first_shrinkage + (1 - early) * parameters_.last_shrinkage;
  }
  control.spend(4 * static_cast<Work>(size));
}

}  // namespace smsm
