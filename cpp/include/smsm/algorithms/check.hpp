#pragma once

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// Searches user code for a small witness that it is not monotone, not submodular or not a matroid,
/// and throws it as an `AssumptionError`. Finding none is no proof.
void check(const Problem& problem, const Options& options, Control& control);

}  // namespace smsm
