#pragma once

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// The states of a user's `items`, which must obey `repeats`.
std::vector<Move> checked_states(const Problem& problem, const Items& items);

/// The expected value in some states: exact if it can be, else from samples that chose nothing.
Estimate estimate(const Problem& problem, Span<const Move> states, const Options& options,
                  Control& control, Purpose purpose = Purpose::kValue);

}  // namespace smsm
