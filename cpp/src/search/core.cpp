#include "search/core.hpp"

#include "model/constraint_parts.hpp"

namespace smsm {

Core::Core(const Problem& problem, Items candidates, const Items& plan, Control& control)
    : candidates_(std::move(candidates)), positions_(problem.size(), kNone) {
  candidates_.insert(candidates_.end(), plan.begin(), plan.end());
  std::sort(candidates_.begin(), candidates_.end());
  candidates_.erase(std::unique(candidates_.begin(), candidates_.end()), candidates_.end());
  const std::vector<double> prices = budget_prices(problem);
  for (std::size_t position = 0; position < candidates_.size(); ++position) {
    positions_[candidates_[position]] = static_cast<Index>(position);
    if (!prices.empty()) prices_.push_back(prices[candidates_[position]]);
  }
  neighborhood_ = problem.objective().neighborhood(problem.drawing(), {candidates_, plan}, control);
}

bool Core::holds(const Items& items) const {
  return std::all_of(items.begin(), items.end(),
                     [&](Index item) { return positions_[item] != kNone; });
}

}  // namespace smsm
