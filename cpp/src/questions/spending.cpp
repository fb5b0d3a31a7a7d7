#include "questions/spending.hpp"

#include <algorithm>
#include <numeric>

#include "smsm/constraints/budget.hpp"
#include "smsm/constraints/laminar.hpp"
#include "support/checks.hpp"

namespace smsm {

std::vector<double> checked_costs(const Problem& problem, std::vector<double> costs) {
  if (costs.empty()) costs.assign(problem.size(), 1);
  if (costs.size() != static_cast<std::size_t>(problem.size())) {
    refuse("costs has ", costs.size(), " entries but the problem has ", problem.size(), " items");
  }
  require_non_negative("costs", costs);
  if (!(std::accumulate(costs.begin(), costs.end(), 0.0) * problem.drawing().repeats < kLargest)) {
    refuse("the sum of costs overflows a float64; they need a smaller unit");
  }
  return costs;
}

Problem within_spending(const Problem& problem, const std::vector<double>& costs, double limit) {
  if (std::adjacent_find(costs.begin(), costs.end(), std::not_equal_to<>()) != costs.end()) {
    return problem.also_under(std::make_shared<Budget>(costs, limit));
  }
  // It forgives the rounding that a budget does.
  const double count = costs.empty() || costs[0] == 0 ? kInfinity : limit / costs[0] * (1 + 5e-13);
  return problem.also_under(std::make_shared<Laminar>(
      Laminar::cardinality(static_cast<Index>(std::min<double>(count, kMaxIndex)))));
}

}  // namespace smsm
