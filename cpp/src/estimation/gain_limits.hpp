#pragma once

#include "estimation/expectations.hpp"

namespace smsm {

/// The gains themselves, from an exact evaluator. Each prefix costs one pass.
GainLimits exact_gain_limits(const Expectations& expectations, const Items& plan,
                             const Items& items, int prefixes, Control& control);

/// From a fresh sample at `plan` and at the empty set. Each expectation gets an empirical Bernstein
/// margin, and the risk is shared among all of them, so a maximum may look at every one.
GainLimits sampled_gain_limits(const Problem& problem, const Items& plan, const Items& items,
                               const Options& options, Control& control);

/// The value with every item at its highest outcome, which nothing exceeds, or else infinity.
/// It costs a pass over the data, and ignores the deadline.
double highest_value(const Problem& problem, Control& control);

}  // namespace smsm
