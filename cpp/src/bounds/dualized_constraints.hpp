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

/// For each item, no more than the chance that a draw is above 0.
std::vector<double> success_chances(const Problem& problem);

/// Prices a limit on a policy's successes, which its expected draws times their chances must meet
/// (Gupta and Nagarajan 2013). `tries` is the problem without that limit.
std::unique_ptr<Relaxation> with_successes_priced(const Problem& tries, const Constraint& successes,
                                                  std::unique_ptr<Relaxation> relaxation);

}  // namespace smsm
