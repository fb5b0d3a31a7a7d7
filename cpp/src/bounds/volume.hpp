#pragma once

#include "bounds/linear_oracle.hpp"

namespace smsm {

struct VolumeParameters {
  /// A step is this share, at first, of the one that would reach the target on a linear function.
  double first_stride = 0.1;
  double stride_growth = 1.25;  ///< After a step that gained, and could have gone further.
  /// After a step that did not gain: at first, and in the long run.
  double first_shrinkage = 0.6;
  double last_shrinkage = 0.98;
  /// The weight of the latest subgradient in the average is this over the number of steps so far,
  double averaging_span = 6;
  double least_freshness = 0.02;  ///< but at least this.
  double settling_steps = 20;  ///< Over about this many, the one shrinkage gives way to the other.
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

  /// After `start`, finds the items that are interchangeable, so that one is weighed for all. It
  /// ignores them unless they are more than this share of the region's.
  void find_twins(double least_share);
  bool has_twins() const { return !twins_.empty(); }
  /// The first of the items known to be interchangeable with this one.
  Index twin_of(Index item) const { return twins_.empty() ? item : twins_[item]; }

  /// Evaluates `multipliers`, and forgets all earlier steps.
  void start(Region region, std::vector<double> multipliers, Control& control);
  /// Makes `multipliers` the best point, on another region, and keeps the averages.
  void move_to(Region region, std::vector<double> multipliers, Control& control);
  /// Leaves out items that the best point does not pick, which costs no evaluation.
  void narrow(Region region);

  /// Aims `distance` below the bound.
  void step(double distance, Control& control);

  /// For other methods: the subgradient at any point, which the relaxation may mend. The oracle's
  /// answer enters the primal estimate with this weight.
  const std::vector<double>& probe(std::vector<double>& point, double share, Control& control);

  /// On the current region.
  double bound() const { return bound_; }
  const Region& region() const { return region_; }
  const std::vector<double>& multipliers() const { return center_; }
  const LinearOptimum& optimum() const { return center_optimum_; }
  double weight(Index item) const { return center_weights_[item]; }
  double reduced_cost(Index item) const { return center_optimum_.reduced_cost(item, weight(item)); }
  /// Each item's average draws in the oracle's recent answers.
  const std::vector<double>& primal_estimate() const { return primal_estimate_; }
  const std::vector<double>& direction() const { return direction_; }
  const std::vector<double>& preconditioner() const { return preconditioner_; }
  /// Of a subgradient, preconditioned, less what the multipliers' limits block at the best point.
  double squared_length(const std::vector<double>& derivatives) const;
  const Relaxation& relaxation() const { return *relaxation_; }

 private:
  double evaluate(Control& control);
  void move_center(double bound);
  void update_estimate(double share, Control& control);
  auto free_moves() const;

  std::unique_ptr<Relaxation> relaxation_;
  VolumeParameters parameters_;
  LinearOracle oracle_;
  Region region_;
  Items items_;
  Items twins_;
  Items weighed_;  // One of each set of twins among the items.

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
