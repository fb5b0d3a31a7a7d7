#pragma once

#include "bounds/volume.hpp"
#include "search/incumbent.hpp"
#include "search/swap_search.hpp"

namespace smsm {

struct DiveParameters {
  int steps_per_level = 30;  ///< Of the volume algorithm.
  /// Each level fixes this share of the picks left, where an item in doubt counts for more.
  double share_fixed = 0.04;
  double noise = 0.3;          ///< On the primal estimates, so that no two dives are the same.
  double least_wanted = 0.05;  ///< An item with a fixed cost and a lower estimate is not forced.
};

/// Each item as often as its draws come to when rounded, from the most draws down.
Items rounded_estimate(const std::vector<double>& draws, const Items& items);

/// A diving heuristic: it forces the items with the highest primal estimates, solves the relaxation
/// again, and so on down to a plan. A dive costs some hundreds of steps on a shrinking region.
class Dive {
 public:
  /// `volume` is left to this object.
  Dive(const Problem& problem, VolumeAlgorithm volume, const DiveParameters& parameters,
       Stream stream);

  void begin(Region region, std::vector<double> multipliers, double bound);
  bool under_way() const { return !region_.open.empty(); }

  /// Goes down a level, and returns the plan that the relaxation suggests there.
  Items descend(const Incumbent& incumbent, Control& control);

 private:
  const Problem& problem_;
  VolumeAlgorithm volume_;
  DiveParameters parameters_;
  RandomSequence random_;
  Region region_;
  std::vector<double> multipliers_;
  double root_bound_ = 0;
};

}  // namespace smsm
