#pragma once

#include <optional>

#include "smsm/problem.hpp"

// Searches for evidence that user code breaks an assumption, and describes it.

namespace smsm {

/// Tries `trials` random squares of outcomes, at four calls each.
std::optional<std::string> objective_witness(const Problem& problem, int trials, Stream stream,
                                             Control& control);

/// Tries every subset of a few items on top of `trials` random feasible sets, and compares the
/// sizes of maximal sets. It is complete for up to ten items.
std::optional<std::string> matroid_witness(const Constraint& matroid, Index n_items, int trials,
                                           Stream stream, Control& control);

}  // namespace smsm
