#pragma once

#include "adaptive/policy_state.hpp"

namespace smsm {

/// One more limit on the draws that a policy has yet to choose: their costs add up to `total`.
struct ExtraLimit {
  Span<const double> costs;  ///< For each item. None means 1 each.
  double total = kInfinity;
};

/// What is left to choose in some state of a policy, as a problem for local search.
///
/// It has the original's items. It includes the committed draws, and one draw for each item that
/// was seen above zero, which stands for what was seen. Its draws cost `fixed_costs`, if any. It is
/// of use only with `control`, and must outlive neither that nor the other arguments.
std::shared_ptr<const Expectations> residual_problem(const Expectations& expectations,
                                                     const PolicyState& state, ExtraLimit limit,
                                                     Span<const double> fixed_costs,
                                                     Control& control);

}  // namespace smsm
