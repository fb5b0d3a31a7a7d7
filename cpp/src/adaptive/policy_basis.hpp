#pragma once

#include "estimation/expectations.hpp"

namespace smsm {

/// What a policy decides by.
struct PolicyBasis {
  /// How the problem itself is valued.
  std::shared_ptr<const Expectations> truth;
  /// The same, except that outcomes which would have to be sampled for every gain are sampled once
  /// instead, and summarized in two dozen atoms for each item.
  std::shared_ptr<const Expectations> choosing;
  /// What gains are divided by: nothing, unless fixed greedy does better by a budget's prices.
  std::vector<double> prices;
};

PolicyBasis policy_basis(const Problem& problem, const Options& options, Control& control);

}  // namespace smsm
