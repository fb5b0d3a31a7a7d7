#pragma once

#include <optional>

#include "smsm/problem.hpp"

// Searches for evidence that user code breaks an assumption, and describes it.

namespace smsm {

enum class Thoroughness : std::uint8_t {
  kBrief,  ///< About a hundred calls, before bounds are given.
  kFull,
};

/// Tests whichever of the objective and the matroids are user code.
std::optional<std::string> find_witness(const Problem& problem, Thoroughness thoroughness,
                                        Stream stream, Control& control);

/// Tries `trials` random squares of outcomes, at four calls each.
std::optional<std::string> objective_witness(const Problem& problem, int trials, Stream stream,
                                             Control& control);

/// Tries every subset of `listed` items, ten at most, on top of `trials` random feasible sets, and
/// compares the sizes of maximal sets. It is complete if there are no more items than that.
std::optional<std::string> matroid_witness(const Constraint& matroid, Index n_items, int listed,
                                           int trials, Stream stream, Control& control);

}  // namespace smsm
