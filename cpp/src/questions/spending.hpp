#pragma once

#include "smsm/problem.hpp"

namespace smsm {

/// A finite cost of at least 0 for each item. No costs at all means ones.
std::vector<double> checked_costs(const Problem& problem, std::vector<double> costs);

/// The problem with a limit on the total of checked costs. Equal costs make a limit on the count,
/// which keeps a matroid one.
Problem within_spending(const Problem& problem, const std::vector<double>& costs, double limit);

}  // namespace smsm
