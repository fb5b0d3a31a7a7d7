#pragma once

#include "smsm/support/control.hpp"
#include "smsm/support/types.hpp"

namespace smsm {

/// A view of `count` rows of `dimensions` finite coordinates.
struct Points {
  const double* coordinates;
  std::size_t count;
  std::size_t dimensions;
};

/// For each target in turn, how many items were kept, and which, in order, at what distances.
struct Neighbors {
  std::vector<std::int64_t> sizes;
  Items items;
  std::vector<double> distances;
};

/// Each target's `count` nearest items within the Euclidean distance `reach`. Ties go to the first.
///
/// It scans all pairs, which suits many dimensions, at one float32 multiply-add for each pair and
/// dimension, or half that if `items` and `targets` are the same view. The scan only rules pairs
/// out, with a margin for its rounding, and the rest are measured in float64. So the result is
/// exact, and the same on every processor and at any number of threads.
Neighbors nearest_neighbors(Points items, Points targets, std::size_t count, double reach,
                            Control& control);

}  // namespace smsm
