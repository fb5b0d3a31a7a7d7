#include "bounds/region.hpp"

#include "model/selection.hpp"

namespace smsm {

Region Region::whole(const Problem& problem, Control& control) {
  Region region{problem.include(), {}};
  for (Index item = 0; item < problem.size(); ++item)
    region.open.push_back({item, problem.limit(item)});
  for (const Index item : problem.include()) --region.open[item].room;
  region.tighten(problem, control);
  return region;
}

void Region::tighten(const Problem& problem, Control& control) {
  Selection selection(problem, control);
  selection.add(forced);
  const auto closed = [&](const Slot& slot) {
    const std::int64_t undecided = selection.undecided();
    return slot.room <= 0 || (!selection.can_add(slot.item) && selection.undecided() == undecided);
  };
  open.erase(std::remove_if(open.begin(), open.end(), closed), open.end());
}

Items Region::items() const {
  Items fixed = forced;
  std::sort(fixed.begin(), fixed.end());
  Items all;
  for (const Slot& slot : open) all.push_back(slot.item);
  const auto middle = all.insert(all.end(), fixed.begin(), fixed.end());
  std::inplace_merge(all.begin(), middle, all.end());
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

}  // namespace smsm
