#pragma once

#include <algorithm>

#include "smsm/problem.hpp"

// How far outcomes and values can reach, which a margin of error needs to know.

namespace smsm {

/// For each item, an outcome that a sample is unlikely to pass, and its mean excess over that.
struct OutcomeRanges {
  /// The highest outcome if there is one; else a far quantile, or the most seen in another sample.
  std::vector<double> ceilings;
  /// Zero if there is no excess, and also if the distribution does not know its own mean.
  std::vector<double> tails;

  /// The most that the tail adds to one draw, given what the item alone gains at its ceiling.
  /// That gain must grow no faster than the outcome, which holds for every built-in objective.
  double tail_gain(Index item, double gain_at_ceiling) const {
    return tails[item] > 0 ? std::max(gain_at_ceiling, 0.0) * (tails[item] / ceilings[item]) : 0;
  }
};

/// Each tail holds except with probability `risk`.
OutcomeRanges outcome_ranges(const Problem& problem, std::int64_t samples, double risk,
                             Stream stream, Control& control);

struct ValueRange {
  double width = 0;  ///< Between no outcomes and the ceilings.
  double tail = 0;   ///< The most that outcomes past the ceilings add to the mean.
};

/// For a monotone objective in some states.
ValueRange value_range(const Problem& problem, Span<const Move> states, const OutcomeRanges& ranges,
                       Control& control);

/// The standard error of samples that all agree: that does not rule out a rare event, so it allows
/// for one that was just missed.
double error_of_agreement(const Problem& problem, Span<const Move> states, double samples,
                          Stream stream, Control& control);

/// Whether valuing all items at once is quick, which it is not for a determinant.
inline bool can_value_all(const Problem& problem) {
  const Objective& objective = problem.objective();
  return objective.realization_bytes(problem.size()) < 1e6 + 2 * objective.realization_bytes(0);
}

}  // namespace smsm
