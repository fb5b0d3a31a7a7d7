#pragma once

#include <algorithm>

#include "smsm/distributions/distribution.hpp"

namespace smsm {

/// Weighted draws that stand in for a distribution.
struct Sample {
  std::unique_ptr<Draws> draws;
  std::vector<double> weights;
  Stream coins;  ///< Decides in which samples a fractional draw is taken.

  Index draws_taken(Index sample, Index item, double pending) const {
    const auto whole = static_cast<Index>(pending);
    if (whole == pending) return whole;
    return whole + (coins.fork(item).fork(whole).uniform(sample) < pending - whole ? 1 : 0);
  }

  double outcome(Index sample, Index item, ItemState state) const {
    double best = state.seen;
    for (Index copy = draws_taken(sample, item, state.draws); copy-- > 0;) {
      best = std::max(best, draws->at(sample, item, copy));
    }
    return best;
  }
};

}  // namespace smsm
