#pragma once

#include "bounds/linear_oracle.hpp"

namespace smsm {

/// Lowers a relaxation's bound on a region by the volume algorithm of Barahona and Anbil (2000): a
/// subgradient method that steps from its best point along an average of recent subgradients.
///
/// Every point gives a valid bound, so it may stop at any time.
class Lagrangian {
 public:
  /// Evaluates `multipliers`. The first three arguments must outlive it.
  Lagrangian(Relaxation& relaxation, Polytope& polytope, const Region& region, Index n_items,
             std::vector<double> multipliers, Control& control);

  /// `target` is a value that the bound cannot go below.
  void step(double target, Control& control);

  double bound() const { return bound_; }
  /// Whether recent steps have closed too little of the distance to the target to go on.
  bool stalled() const { return stalled_; }

  const std::vector<double>& multipliers() const { return center_; }
  /// The weights and the best choice at the multipliers of the bound.
  const std::vector<double>& weights() const { return center_weights_; }
  const Polytope::Top& top() const { return center_top_; }
  /// The best choice at the latest multipliers.
  const Polytope::Top& latest_top() const { return top_; }
  /// Each item's average draws in recent choices, which approaches the relaxation's own optimum.
  const std::vector<double>& usage() const { return usage_; }

 private:
  double evaluate(Control& control);
  void move_center(double bound);

  Relaxation& relaxation_;
  Polytope& polytope_;
  const Region& region_;
  Items items_;

  std::vector<double> trial_;
  std::vector<double> weights_;
  std::vector<double> derivatives_;
  Polytope::Top top_;

  double bound_ = kInfinity;
  std::vector<double> center_;
  std::vector<double> center_weights_;
  Polytope::Top center_top_;
  std::vector<double> preconditioner_;

  std::vector<double> direction_;
  std::vector<double> usage_;
  double stride_;
  bool stalled_;
  int steps_ = 0;
  double earlier_bound_ = kInfinity;
};

}  // namespace smsm
