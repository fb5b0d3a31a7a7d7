#pragma once

#include "bounds/linear_oracle.hpp"
#include "smsm/algorithms/results.hpp"

// Bounds that hold for any monotone submodular objective: the value of some set, plus the most that
// the gains from that set can add up to.

namespace smsm {

/// The probability that sampled bounds hold.
inline constexpr double kConfidence = 0.999;

struct Bounds {
  double fixed = kInfinity;
  double adaptive = kInfinity;  ///< Meaningless for correlated outcomes.
  double confidence = 1;

  void tighten(const Bounds& other) {
    fixed = std::min({fixed, other.fixed, other.adaptive});
    adaptive = std::min(adaptive, other.adaptive);
    confidence = std::min(confidence, other.confidence);
  }
};

/// From an exact evaluator, at `prefixes` evenly spaced beginnings of `plan` and their best mix.
Bounds exact_bounds(const Problem& problem, const Items& plan, int prefixes, const Options& options,
                    Control& control);

/// From a fresh sample at `plan` and at the empty set. Each expectation gets an empirical Bernstein
/// margin, and the risk is shared among all of them, so the maximum may look at every one.
Bounds sampled_bounds(const Problem& problem, const Items& plan, const Options& options,
                      Control& control);

/// From every item at its highest outcome. It is quick, and ignores the deadline.
Bounds trivial_bounds(const Problem& problem, Control& control);

}  // namespace smsm
