#include "search/exact/reduced_cost_fixing.hpp"

#include "model/selection.hpp"

namespace smsm {

double fix_by_reduced_cost(const Problem& problem, Region& region, double bound,
                           const std::function<double(Index)>& reduced_cost,
                           const Incumbent& incumbent, Control& control) {
  double removed = -kInfinity;
  Selection forced(problem, control);
  forced.add(region.forced);
  for (Region::Slot& slot : region.open) {
    const double cost = reduced_cost(slot.item);
    // Where the two cancel, the rounding of each is larger than that of their difference.
    const double otherwise = bound - std::abs(cost) + Incumbent::kRounding * std::abs(bound);
    if (cost == 0 || !incumbent.meets(otherwise)) continue;
    removed = std::max(removed, otherwise);
    if (cost < 0) slot.room = 0;
    // A dualized constraint may refuse a draw, and leaving it open is always safe.
    while (slot.room > 0 && forced.try_add(slot.item)) --slot.room;
  }
  control.spend(5 * static_cast<Work>(region.open.size()));
  if (removed == -kInfinity) return removed;
  region.forced = forced.items();
  region.tighten(problem, control);
  return removed;
}

}  // namespace smsm
