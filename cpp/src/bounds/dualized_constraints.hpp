#pragma once

#include "model/constraint_parts.hpp"

namespace smsm {

/// The objective's relaxation, or null, for a `LinearOracle` of the parts that `take_linear`
/// leaves.
///
/// Each capacity, clique, budget and minimum that was taken out gets a price as one more
/// multiplier. That is much tighter than the least of the bounds under each part alone.
std::unique_ptr<Relaxation> priced_relaxation(const Problem& problem,
                                              std::unique_ptr<Relaxation> relaxation);

/// Those parts.
ConstraintParts unpriced_parts(const Problem& problem);

}  // namespace smsm
