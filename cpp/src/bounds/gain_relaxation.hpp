#pragma once

#include "estimation/expectations.hpp"

namespace smsm {

/// The linear bounds that submodularity alone gives (Nemhauser and Wolsey 1981). A policy is worth
/// at most a set's value plus a gain for each draw. So is a fixed plan, and it gets nothing for an
/// item of which the set holds every draw. The multipliers mix the sets.
std::unique_ptr<Relaxation> gain_relaxation(GainLimits limits, BoundTarget bounded);

struct LinearBounds {
  std::unique_ptr<Relaxation> relaxation;
  double confidence = 1;
};

/// The objective's own relaxation, if `work` pays for a few of its steps. In a sum, a term without
/// one gets that of its gains around `plan`. It is null if no term has one, since `general_bounds`
/// then does as well.
LinearBounds linear_bounds(const Expectations& expectations, BoundTarget bounded, const Items& plan,
                           double work, Control& control);

}  // namespace smsm
