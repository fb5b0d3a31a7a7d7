#pragma once

#include "smsm/problem.hpp"
#include "support/statistics.hpp"

// A sample's own spread says nothing of events that it did not meet. This finds how far such events
// could move its mean, and widens the standard error by that.

namespace smsm {

/// An event, and the most by which it changes the value.
struct Jump {
  double size;
  double chance;
  /// For an outcome that a law states as an atom: the position of the item's state, and the atom's
  /// position in the law of that state.
  Index state = -1;
  Index atom = -1;
  bool rare =
      false;  ///< Whether the sample meets it, or a higher atom, only a few times if at all.
};

/// The largest jumps of a sample's values in some states, from the largest down.
///
/// By submodularity, a change in one item's outcome moves the value by no more than it would if the
/// item were alone. So this values each item alone, at a few of its highest outcomes.
std::vector<Jump> largest_jumps(const Problem& problem, Span<const Move> states,
                                const Moments& sample, Stream stream, Control& control);

/// The standard error, widened by the largest jumps whose chances add up to two samples' worth.
/// Two are what Agresti and Coull (1998) add to a count, so that a 95% interval holds even when the
/// count is 0.
double widened_error(const Moments& sample, Span<const Jump> jumps);

/// The same with the sample's own jumps. A sample that is all alike is not taken to be exact.
double honest_error(const Problem& problem, Span<const Move> states, const Moments& sample,
                    Stream stream, Control& control);

}  // namespace smsm
