#pragma once

#include "estimation/expectations.hpp"
#include "smsm/algorithms/continuous.hpp"

// Continuous greedy and its rounding, as other algorithms use them.

namespace smsm {

/// The share of its own bound that a run must reach.
inline constexpr double kGuarantee = 1 - 1 / 2.718281828459045 - 0.01;

struct Ascent {
  Fractional point;  ///< Its `worth` is the search evaluator's.
  /// On any policy. It holds only with a closed form.
  double adaptive_bound = kInfinity;
};

/// Throws unless the constraint is one matroid, which `method` needs.
void require_matroid(const Problem& problem, const char* method);

/// The stochastic continuous greedy of Asadpour and Nazerzadeh (2016). Each step is one lazy greedy
/// run for the heaviest basis.
Ascent ascend(const Expectations& expectations, Schedule schedule, Control& control);

/// Pipage rounding (Calinescu, Chekuri, Pal and Vondrak 2011) of a checked point to a basis: by its
/// sets if the limits do not nest, else by y. Each exchange costs three gains.
Items round_point(const Expectations& expectations, const Fractional& point, Control& control);

}  // namespace smsm
