#pragma once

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

Ascent ascend(const Problem& problem, Schedule schedule, const Options& options, Control& control);

/// A basis from a checked point: by its sets if it has any and the limits do not nest, else by y.
Items round_point(const Problem& problem, const Fractional& point, const Options& options,
                  Control& control);

}  // namespace smsm
