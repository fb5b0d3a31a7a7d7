#pragma once

#include "smsm/support/neighbors.hpp"

namespace smsm {

/// All pairs of some points, for which a BLAS has taken the products about some centre.
struct PairProducts {
  Points items;
  Points targets;
  const double* item_squares;  ///< Each point's product with itself.
  const double* target_squares;
  double* entries;  ///< Items x targets.
};

/// Turns rows `first` up to `last` into Euclidean distances, or half their squares. If the items
/// and targets are the same view, it reads those rows from column `first` on, and fills their
/// mirror image too.
///
/// Each square is rounded to 31 bits. Where the product's error leaves that in doubt, as between
/// near points, the pair is measured anew. So the result is the same with any BLAS and any threads.
void products_to_distances(const PairProducts& pairs, std::size_t first, std::size_t last,
                           bool half_squares);

}  // namespace smsm
