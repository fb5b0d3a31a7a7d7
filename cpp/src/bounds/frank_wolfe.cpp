#include "bounds/frank_wolfe.hpp"

#include <algorithm>

namespace smsm {
namespace {

constexpr int kSlidingSteps = 40;

// The model bends by curvature / (draws + this) along each item, about as a logarithm does.
constexpr double kLeastDraws = 0.05;

// The first curvature, as a share of a pick's mean weight.
constexpr double kFirstCurvature = 0.3;
// What the curvature is multiplied by after a move that went too far, and after any other.
constexpr double kStiffening = 1.6;
constexpr double kSoftening = 0.85;

}  // namespace

FrankWolfe::FrankWolfe(const Problem& problem, ConcaveMajorant& majorant, const Items& plan,
                       Control& control)
    : majorant_(majorant),
      oracle_(problem),
      region_(Region::whole(problem, control)),
      point_(problem.size()),
      weights_(problem.size()) {
  for (const Index item : plan) ++point_[item];
}

double FrankWolfe::step(Control& control) {
  const double constant = majorant_.tangent(point_, weights_, control);
  const auto finite = [](double weight) { return std::isfinite(weight); };
  if (!finite(constant) || !std::all_of(weights_.begin(), weights_.end(), finite)) return kInfinity;
  const auto best = oracle_.maximize(region_, weights_, control);
  double magnitude = 0;
  for (const auto& [item, draws] : best.picks) magnitude += draws * std::abs(weights_[item]);
  const auto terms = static_cast<double>(best.picks.size() + 2);
  const double rounding =
      terms * std::numeric_limits<double>::epsilon() * (magnitude + std::abs(constant));
  if (curvature_ == 0) curvature_ = kFirstCurvature * magnitude / terms;
  adapt_curvature();
  slide(control);
  return constant + best.value + rounding;
}

void FrankWolfe::adapt_curvature() {
  double slope = 0;
  for (std::size_t item = 0; item < previous_.size(); ++item)
    slope += weights_[item] * (point_[item] - previous_[item]);
  if (slope != 0) curvature_ *= slope < 0 ? kStiffening : kSoftening;
  previous_ = point_;
}

void FrankWolfe::slide(Control& control) {
  const std::size_t size = point_.size();
  std::vector<double> bends(size);
  for (std::size_t item = 0; item < size; ++item)
    bends[item] = curvature_ / (point_[item] + kLeastDraws);
  std::vector<double> gradient = weights_;
  std::vector<double> direction(size);
  for (int step = 0; step < kSlidingSteps; ++step) {
    for (std::size_t item = 0; item < size; ++item) direction[item] = -point_[item];
    for (const auto& [item, draws] : oracle_.maximize(region_, gradient, control).picks)
      direction[item] += draws;
    double rise = 0;
    double bend = 0;
    for (std::size_t item = 0; item < size; ++item) {
      rise += gradient[item] * direction[item];
      bend += bends[item] * direction[item] * direction[item];
    }
    if (!(rise > 0)) return;
    const double length = rise < bend ? rise / bend : 1;
    for (std::size_t item = 0; item < size; ++item) {
      point_[item] = std::max(point_[item] + length * direction[item], 0.0);
      gradient[item] -= length * bends[item] * direction[item];
    }
    control.spend(5 * static_cast<Work>(size));
  }
}

}  // namespace smsm
