#pragma once

#include <functional>

#include "bounds/region.hpp"
#include "search/incumbent.hpp"

namespace smsm {

/// Closes the slots, and forces the draws, without which `bound` shows that the incumbent cannot be
/// beaten. It costs one look at each open item.
///
/// Returns a bound on the plans that have left the region, or minus infinity if none has.
double fix_by_reduced_cost(const Problem& problem, Region& region, double bound,
                           const std::function<double(Index)>& reduced_cost,
                           const Incumbent& incumbent, Control& control);

}  // namespace smsm
