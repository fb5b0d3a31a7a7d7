#pragma once

#include "bounds/linear_oracle.hpp"

namespace smsm {

struct VolumeParameters {
  /// A step is this share, at first, of the one that would reach the target on a linear function.
  double first_stride = 0.3;
  double stride_growth = 1.15;     ///< After a step that gained, and could have gone further.
  double stride_shrinkage = 0.93;  ///< After a step that did not gain.
  /// The weight of the latest subgradient in the average is this over the number of steps so far,
  double averaging_span = 6;
  double least_freshness = 0.02;  ///< but at least this.
};

/// Lowers a relaxation's bound on a region by the volume algorithm of Barahona and Anbil (2000): a
/// subgradient method that steps from its best point along an average of recent subgradients. The
/// same average of the oracle's answers estimates the solution of the relaxation itself.
///
/// A step costs one pass over the region's items. Every point gives a valid bound, so it may stop
/// at any time.
class VolumeAlgorithm {
 public:
  VolumeAlgorithm(const Problem& problem, std::unique_ptr<Relaxation> relaxation,
                  VolumeParameters parameters = {});

  /// Multipliers that fit a plan. Unless the relaxation is a clone, this must come first.
  std::vector<double> fit(const Items& plan, Control& control);

  /// Evaluates `multipliers`, and forgets all earlier steps.
  void start(Region region, std::vector<double> multipliers, Control& control);
  /// Evaluates the best point on another region, and keeps the averages.
  void change_region(Region region, Control& control);
  /// Leaves out items that the best point does not pick, which costs no evaluation.
  void narrow(Region region);

  /// Aims `distance` below the bound.
  void step(double distance, Control& control);
  /// Makes the steps long again, once they have dwindled.
  void restore_stride() { stride_ = std::max(stride_, parameters_.first_stride / 3); }

  /// On the current region.
  double bound() const { return bound_; }
  const Region& region() const { return region_; }
  const std::vector<double>& multipliers() const { return center_; }
  const LinearOptimum& optimum() const { return center_optimum_; }
  double weight(Index item) const { return center_weights_[item]; }
  double reduced_cost(Index item) const { return center_optimum_.reduced_cost(item, weight(item)); }
  /// Each item's average draws in the oracle's recent answers.
  const std::vector<double>& primal_estimate() const { return primal_estimate_; }
  const Relaxation& relaxation() const { return *relaxation_; }

 private:
  double evaluate(Control& control);
  void move_center(double bound);

  std::unique_ptr<Relaxation> relaxation_;
  VolumeParameters parameters_;
  LinearOracle oracle_;
  Region region_;
  Items items_;

  std::vector<double> trial_;
  std::vector<double> weights_;
  std::vector<double> derivatives_;
  LinearOptimum optimum_;

  double bound_ = kInfinity;
  std::vector<double> center_;
  std::vector<double> center_weights_;
  LinearOptimum center_optimum_;
  std::vector<double> preconditioner_;

  std::vector<double> direction_;
  std::vector<double> primal_estimate_;
  double stride_ = 0;
  int steps_ = 0;
};

}  // namespace smsm
