#include "search/elite_pool.hpp"

#include "model/selection.hpp"

namespace smsm {

bool is_outclassed(std::size_t picks, double value, double best_value) {
  constexpr std::size_t kManyPicks = 64;
  constexpr double kFarBelow = 0.05;
  return picks > kManyPicks && value < best_value - kFarBelow * std::abs(best_value);
}

void ElitePool::offer(const ValuedPlan& plan) {
  const auto loses = [](const ValuedPlan& one, const ValuedPlan& other) {
    return is_outclassed(one.items.size(), one.value, other.value);
  };
  if (std::any_of(plans_.begin(), plans_.end(), [&](const auto& own) { return loses(plan, own); }))
    return;
  plans_.erase(std::remove_if(plans_.begin(), plans_.end(),
                              [&](const auto& own) { return loses(own, plan); }),
               plans_.end());

  constexpr std::size_t kPicksPerDifference = 8;  // Plans that differ less are near copies.
  const std::size_t near = plan.items.size() / kPicksPerDifference;
  ValuedPlan* replaced = nullptr;
  std::size_t least = std::numeric_limits<std::size_t>::max();
  for (ValuedPlan& member : plans_) {
    const std::size_t distance = difference(plan.items, member.items).size();
    if (member.value > plan.value) {
      if (distance <= near) return;
    } else if (distance < least) {
      least = distance;
      replaced = &member;
    }
  }
  if (least > near && plans_.size() < capacity_) replaced = &plans_.emplace_back();
  if (replaced != nullptr) *replaced = plan;
}

}  // namespace smsm
