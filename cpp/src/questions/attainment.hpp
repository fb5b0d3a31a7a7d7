#pragma once

#include "smsm/algorithms/solve.hpp"
#include "solver/state.hpp"

namespace smsm {

/// What `cheapest` holds against its goal: the value, or the worst group's share.
class Attainment {
 public:
  virtual ~Attainment() = default;

  /// Of a submodular function that reaches the goal just when a plan does.
  virtual const Expectations& expectations() const = 0;

  /// A brief trial that ends with a wider gap shows that a bisection at its effort would tell
  /// little.
  virtual double widest_trial_gap() const = 0;

  /// The plan that attains most under the limits of a problem, with a bound on that.
  virtual Plan best_plan(const Problem& limited, Method method, Goal goal, const Options& options,
                         Control& control) const = 0;
};

}  // namespace smsm
