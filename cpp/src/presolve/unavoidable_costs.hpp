#pragma once

#include "smsm/problem.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

/// What a large `unserved` adds to every plan of a facility location problem. It takes the digits
/// that tell plans apart, and makes any gap look small.
struct UnavoidableCosts {
  /// For each target, a lower `unserved` that changes no plan's cost but by `paid`, if the plan has
  /// any pick. It is empty if `unserved` is not far above the costs.
  std::vector<double> unserved;
  double saved = 0;  ///< By every plan with any pick, in going down to those.
  double paid = 0;   ///< By every plan, for the targets that no item can serve.
};

/// For the items that `problem` allows, and a term that it multiplies by `scale`. It reads the
/// matrix once, unless it can tell from the first rows that nothing is to be gained.
UnavoidableCosts unavoidable_costs(const Matrix& costs, const std::vector<double>& unserved,
                                   std::vector<double> weights, double scale,
                                   const Problem& problem);

}  // namespace smsm
