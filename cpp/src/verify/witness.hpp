#pragma once

#include <optional>

#include "smsm/problem.hpp"

// Searches for evidence that user code breaks an assumption, and describes it.

namespace smsm {

enum class Thoroughness : std::uint8_t {
  kBrief,  ///< Before bounds are given.
  kFull,
};

/// Tests whichever of the objective and the matroids are user code.
std::optional<std::string> find_witness(const Problem& problem, Thoroughness thoroughness,
                                        Stream stream, Control& control);

/// Tries `trials` random squares of outcomes, at four calls each.
std::optional<std::string> objective_witness(const Problem& problem, int trials, Stream stream,
                                             Control& control);

/// How hard a matroid is tested.
struct MatroidTests {
  double most_sets;    ///< If no more sets than this can matter, all are tested, which is a proof.
  int trials;          ///< Otherwise, this many random feasible sets,
  std::size_t listed;  ///< each with every subset of this many more items.
};

/// Tests one of the problem's matroids on the draws that the problem allows.
std::optional<std::string> matroid_witness(const Constraint& matroid, const Problem& problem,
                                           const MatroidTests& tests, Stream stream,
                                           Control& control);

}  // namespace smsm
