#include "bounds/heavy_ball.hpp"

#include "support/simd.hpp"

namespace smsm {

HeavyBall::HeavyBall(VolumeAlgorithm& volume, double distance,
                     const HeavyBallParameters& parameters, Control& control)
    : volume_(volume),
      parameters_(parameters),
      point_(volume.multipliers()),
      momentum_(volume.direction()),
      average_(point_.size()),
      window_(parameters.first_window) {
  const double step = parameters.first_stride * distance /
                      volume.squared_length(volume.probe(point_, parameters.freshness, control));
  step_ = step > 0 && step < kInfinity ? step : 0;
}

void HeavyBall::step(Control& control) {
  const std::size_t size = point_.size();
  double* point = point_.data();
  double* momentum = momentum_.data();
  vectorized([=, step = step_, scale = volume_.preconditioner().data(),
              ceilings = volume_.relaxation().ceilings().data()] {
    for (std::size_t k = 0; k < size; ++k) {
      const double moved = positive_part(point[k] - step * (scale[k] * momentum[k]));
      const double ceiling = ceilings[k];
      point[k] = ceiling < moved ? ceiling : moved;
    }
  });
  const double* derivatives = volume_.probe(point_, parameters_.freshness, control).data();
  vectorized([=, average = average_.data(), share = 1 / ++steps_, fresh = parameters_.freshness] {
    for (std::size_t k = 0; k < size; ++k) {
      momentum[k] += fresh * (derivatives[k] - momentum[k]);
      average[k] += share * (point[k] - average[k]);
    }
  });
  control.spend(3 * static_cast<Work>(size));
}

// Rounding can carry an average just out of the range of its points.
std::vector<double> HeavyBall::take_average() {
  steps_ = 0;
  const std::vector<double>& ceilings = volume_.relaxation().ceilings();
  for (std::size_t k = 0; k < average_.size(); ++k)
    average_[k] = std::clamp(average_[k], 0.0, ceilings[k]);
  return average_;
}

void HeavyBall::adapt(double progress) {
  if (progress >= parameters_.least_progress) return;
  step_ *= parameters_.stride_shrinkage;
  window_ *= parameters_.window_growth;
}

}  // namespace smsm
