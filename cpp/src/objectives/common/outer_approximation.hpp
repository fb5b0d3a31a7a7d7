#pragma once

#include <algorithm>

#include "smsm/support/types.hpp"

namespace smsm {

/// -ln(1 - chance). Independent chances combine by adding their hazards.
inline double hazard_of(double chance) { return chance >= 1 ? kInfinity : -std::log1p(-chance); }

/// A linear bound on the chance that at least one of some independent events happens: `intercept`
/// plus the sum of their coefficients.
///
/// That chance is 1 - exp(-A) for the summed hazard A, and `intercept + slope * A` lies above it.
/// No event can add more than its chance times what the intercept leaves, which also covers
/// events that are sure.
struct Cut {
  double intercept;
  double slope;
  double tight_from;  ///< The least A at which it is the tightest of the cuts.

  double coefficient(double chance, double hazard) const {
    const double most = (1 - intercept) * chance;
    return hazard < kInfinity ? std::min(slope * hazard, most) : most;
  }
};

/// The range of the hazards of events that are neither sure nor impossible.
struct HazardRange {
  double least_chance = 1;
  double most_chance = 0;

  void include(double chance) {
    if (chance <= 0 || chance >= 1) return;
    least_chance = std::min(least_chance, chance);
    most_chance = std::max(most_chance, chance);
  }
  bool empty() const { return most_chance == 0; }
};

/// Cuts in order of rising intercept, from the plain sum of chances to a constant.
///
/// At most `most_events` hazards from `range` can add up only to some values of A, and a cut needs
/// to hold only there. Across a gap it is a chord, which is much tighter than a tangent. There are
/// about `count` cuts at most; with none, or an empty range, only the two ends remain, and those
/// also hold for events chosen one at a time.
std::vector<Cut> outer_approximation(const HazardRange& range, Index most_events, int count);

}  // namespace smsm
