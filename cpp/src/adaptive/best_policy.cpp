#include "search/exact/enumeration.hpp"
#include "smsm/algorithms/solve.hpp"

namespace smsm {

double optimal_adaptive_value(const Problem& problem, Control& control) {
  require_enumerable(problem, "optimal_adaptive_value", control);
  return best_policy_value(problem, control);
}

}  // namespace smsm
