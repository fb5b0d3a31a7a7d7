#pragma once

#include "bounds/linear_oracle.hpp"
#include "objectives/common/concave_extension.hpp"

namespace smsm {

/// Bounds a problem by the maximum of a concave majorant over the constraint's polytope.
///
/// A step takes one tangent, whose maximum over the polytope is a bound. A tangent costs far more
/// than the oracle, so the point then moves by many steps of Frank and Wolfe's (1956) method on a
/// quadratic model, as in conditional gradient sliding (Lan and Zhou 2016).
class FrankWolfe {
 public:
  /// Starts from a plan. The problem and the majorant must outlive it.
  FrankWolfe(const Problem& problem, ConcaveMajorant& majorant, const Items& plan,
             Control& control);

  /// Returns this step's bound, which is infinite if the majorant can give none. After a call has
  /// thrown, the next may still be made.
  double step(Control& control);

 private:
  void adapt_curvature();
  void slide(Control& control);

  ConcaveMajorant& majorant_;
  LinearOracle oracle_;
  Region region_;
  std::vector<double> point_;
  std::vector<double> previous_;
  std::vector<double> weights_;
  double curvature_ = 0;
};

}  // namespace smsm
