#include "search/candidates.hpp"

#include "estimation/kernels.hpp"
#include "estimation/net_of_costs.hpp"
#include "model/constraint_parts.hpp"

namespace smsm {

Candidates::Candidates(const Problem& problem, Items candidates, const Items& plan,
                       Control& control)
    : items_(std::move(candidates)), positions_(problem.size(), kNone) {
  items_.insert(items_.end(), plan.begin(), plan.end());
  std::sort(items_.begin(), items_.end());
  items_.erase(std::unique(items_.begin(), items_.end()), items_.end());
  const std::vector<double> prices = budget_prices(problem);
  for (std::size_t position = 0; position < items_.size(); ++position) {
    positions_[items_[position]] = static_cast<Index>(position);
    if (!prices.empty()) prices_.push_back(prices[items_[position]]);
  }
  // With fixed costs, the plans that a search meets may be much thinner than this one.
  Items typical;
  for (std::size_t k = 0; k < plan.size(); k += problem.has_fixed_costs() ? 3 : 1)
    typical.push_back(plan[k]);
  neighborhood_ =
      net_of_costs(Kernels(problem).neighborhood({items_, typical}, control), problem, items_);
}

bool Candidates::holds(const Items& items) const {
  return std::all_of(items.begin(), items.end(),
                     [&](Index item) { return positions_[item] != kNone; });
}

}  // namespace smsm
