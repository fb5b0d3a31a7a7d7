#pragma once

#include "bounds/volume.hpp"

namespace smsm {

struct HeavyBallParameters {
  /// The step is this many times Polyak's, taken from the first subgradient.
  double first_stride = 3;
  double freshness = 0.04;   ///< The weight of the latest subgradient in the momentum.
  double first_window = 40;  ///< The steps that are averaged into one point.
  /// After a window that closes less than this share of the gap, steps shrink and windows grow.
  double least_progress = 0.02;
  double stride_shrinkage = 0.7;
  double window_growth = 1.15;
};

/// Subgradient steps with momentum (Polyak 1964) that never turn back, averaged over a window
/// (Polyak and Juditsky 1992). Near the optimum every single point is worse than the best so far,
/// which halts the volume algorithm, while their average goes on to the value of the linear
/// program. A step costs the same.
class HeavyBall {
 public:
  /// Begins at the best point of `volume`, which is `distance` above a plan's value.
  HeavyBall(VolumeAlgorithm& volume, double distance, const HeavyBallParameters& parameters,
            Control& control);

  void step(Control& control);
  bool window_is_full() const { return steps_ >= window_; }

  /// The average of the window's points. It begins a new window.
  std::vector<double> take_average();
  /// Hears what share of the gap that average has closed.
  void adapt(double progress);

 private:
  VolumeAlgorithm& volume_;
  HeavyBallParameters parameters_;
  std::vector<double> point_;
  std::vector<double> momentum_;
  std::vector<double> average_;
  double step_ = 0;
  double window_;
  double steps_ = 0;
};

}  // namespace smsm
