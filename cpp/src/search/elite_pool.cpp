#include "search/elite_pool.hpp"

#include "model/selection.hpp"

namespace smsm {

void ElitePool::offer(const ValuedPlan& plan) {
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
