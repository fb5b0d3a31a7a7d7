#pragma once

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// Whether every run of a policy reaches the same value.
inline bool runs_are_alike(const Problem& problem) {
  return problem.deterministic() && !problem.objective().simulated();
}

/// Throws if a policy's options are out of range.
void require_valid_for_policy(const Options& options);

}  // namespace smsm
