#pragma once

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// What a policy decides by.
struct PolicyBasis {
  /// A simulated objective has its surrogate. Outcomes that would have to be sampled for every gain
  /// are sampled once instead, and summarized in two dozen atoms for each item.
  Problem problem;
  Options options;
  /// What gains are divided by: nothing, unless fixed greedy does better by a budget's prices.
  std::vector<double> prices;
};

PolicyBasis policy_basis(const Problem& problem, const Options& options, Control& control);

}  // namespace smsm
