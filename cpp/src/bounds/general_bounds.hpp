#pragma once

#include "bounds/linear_oracle.hpp"
#include "estimation/expectations.hpp"

namespace smsm {

/// Whether policies get a bound, and need one of their own.
bool policies_may_differ(const Problem& problem);

/// Bounds for any monotone submodular objective, by the inequality of Nemhauser, Wolsey and Fisher
/// (1978): the value of some set, plus the most that the gains from that set can add up to.
///
/// The sets are up to `prefixes` beginnings of `plan`, and their inequalities are mixed. Each set
/// costs one pass over the items.
Bounds general_bounds(const Expectations& expectations, const Items& plan, int prefixes,
                      Control& control);

}  // namespace smsm
