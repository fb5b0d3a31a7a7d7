#pragma once

#include "objectives/common/sparse_rows.hpp"
#include "smsm/distributions/distribution.hpp"

// Near a good plan, a target is served by one of its few nearest picks. Benefits below those cannot
// matter, and leaving them out makes a dense matrix sparse (Resende and Werneck 2007).

namespace smsm {

/// How far down a plan's offers to a target a floor lies.
struct FloorDepth {
  double miss_chance;  ///< Offers are passed until all of them fail with at most this chance,
  int spare_offers;    ///< and then this many more.
};

/// For each target, the offer of `plan` at that depth, or 0 if the plan has too few.
/// It costs the plan's rows.
std::vector<double> floors_under(const Matrix& benefits, const Distribution& outcomes,
                                 Span<const Index> plan, FloorDepth depth, Control& control);

/// For each of `items`, the benefits that pass their target's floor at the item's highest outcome.
/// It costs their rows. It gives up, and returns no rows, if that would be over `most_entries`.
SparseRows benefits_above(const Matrix& benefits, const Distribution& outcomes,
                          Span<const Index> items, const std::vector<double>& floors,
                          double most_entries, Control& control);

}  // namespace smsm
