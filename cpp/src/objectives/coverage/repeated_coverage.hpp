#pragma once

#include "smsm/objectives/coverage.hpp"

namespace smsm {

/// Whether the best of an item's draws covers like so many separate items: all or nothing.
bool draws_act_separately(const Matrix& reach, const Distribution& outcomes, Index item);

/// Whether to count an item's draws as separate items would overstate them by enough to repay the
/// bound below, which costs a logarithm for each entry.
bool needs_repeated_coverage(const Coverage& objective, const Drawing& drawing);

/// Linear bounds on fixed plans that know that only an item's best draw counts.
std::unique_ptr<Relaxation> repeated_coverage_relaxation(const Coverage& objective,
                                                         const Drawing& drawing);

}  // namespace smsm
