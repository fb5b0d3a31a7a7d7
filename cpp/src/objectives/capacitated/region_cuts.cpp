#include "objectives/capacitated/region_cuts.hpp"

#include <numeric>

#include "objectives/common/sparse_rows.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// A target belongs to no region unless this share of it is served.
constexpr double kLeastServed = 0.5;
// A region grows to hold the targets of so many sites, or so many sites' worth of demand.
constexpr int kMostMembers = 40;
constexpr double kMostSites = 12;
// A cut is broken by at least this share of a site.
constexpr double kLeastExcess = 0.02;
constexpr std::size_t kSeedsPerSlot = 4;

void add_up(std::vector<std::pair<Index, double>>& flows) {
  std::sort(flows.begin(), flows.end());
  std::size_t size = 0;
  for (const auto& flow : flows) {
    if (size > 0 && flows[size - 1].first == flow.first) {
      flows[size - 1].second += flow.second;
    } else {
      flows[size++] = flow;
    }
  }
  flows.resize(size);
}

// The average answer. Its rows are the sites in use, and hold only targets that regions may take.
struct MeanFlow {
  std::vector<double> draws;
  std::vector<double> supplies;
  std::vector<double> totals;
  SparseRows rows;
  SparseRows columns;
};

struct GrownRegion {
  double score = 0;
  double site_size = 0;
  Items targets;
};

// A region takes in the targets of one site after another, always of the one that works most within
// it already. Its best stage counts, where a small region is preferred.
class RegionGrowth {
 public:
  RegionGrowth(const MeanFlow& flow, const std::vector<double>& demands)
      : flow_(flow),
        demands_(demands),
        within_(flow.draws.size()),
        joined_(within_.size()),
        taken_(demands.size()) {}

  GrownRegion grow(Index seed, Control& control) {
    GrownRegion best{0, flow_.supplies[seed], {}};
    std::size_t best_count = 0;
    double demand = 0;
    for (Index site = seed, members = 0;
         site >= 0 && members < kMostMembers && demand < kMostSites * best.site_size;
         site = closest_site()) {
      const double more = join(site, best.targets, control);
      if (more == 0) continue;
      ++members;
      const double excess = excess_of({demand += more, best.site_size}) / best.site_size;
      const double score = excess / std::sqrt(std::ceil(demand / best.site_size));
      if (excess < kLeastExcess || score <= best.score) continue;
      best.score = score;
      best_count = best.targets.size();
    }
    for (const Index site : touched_) within_[site] = joined_[site] = 0;
    touched_.clear();
    for (const Index target : best.targets) taken_[target] = 0;
    best.targets.resize(best_count);
    return best;
  }

 private:
  // Returns the demand that it adds.
  double join(Index site, Items& targets, Control& control) {
    joined_[site] = 1;
    double demand = 0;
    for (const Index target : flow_.rows.pattern(site)) {
      if (std::exchange(taken_[target], 1) != 0) continue;
      targets.push_back(target);
      demand += demands_[target];
      const SparseRow<double> column = flow_.columns.row(target);
      for (std::size_t k = 0; k < column.size; ++k) {
        if (within_[column.target(k)] == 0) touched_.push_back(column.targets[k]);
        within_[column.target(k)] += column.value(k);
      }
      control.spend(3 * static_cast<Work>(column.size));
    }
    control.spend(static_cast<Work>(flow_.rows.pattern(site).size() +
                                    (demand > 0 ? 20 : 3) * touched_.size()));
    return demand;
  }

  Index closest_site() const {
    Index closest = -1;
    double highest = 0;
    for (const Index site : touched_) {
      if (joined_[site] != 0 || within_[site] <= highest * flow_.totals[site]) continue;
      highest = within_[site] / flow_.totals[site];
      closest = site;
    }
    return closest;
  }

  double excess_of(const RegionCut& cut) const {
    double excess = -cut.room;
    for (const Index site : touched_) {
      excess +=
          std::max(within_[site] - flow_.draws[site] * cut.allowance(flow_.supplies[site]), 0.0);
    }
    return cut.room > 0 ? excess : 0;
  }

  const MeanFlow& flow_;
  const std::vector<double>& demands_;
  std::vector<double> within_;  // What each site gives the region.
  Items joined_;
  Items touched_;
  Items taken_;
};

// Takes the best regions that share no target, for as long as slots are free.
void fill_slots(std::vector<GrownRegion> regions, const std::vector<double>& demands,
                const double* prices, RegionCuts& cuts) {
  std::stable_sort(regions.begin(), regions.end(),
                   [](const GrownRegion& a, const GrownRegion& b) { return a.score > b.score; });
  const auto is_free = [&](Index target) { return cuts.slot_of[target] == RegionCuts::kNone; };
  std::size_t slot = 0;
  for (const auto& [score, site_size, targets] : regions) {
    if (targets.empty() || !std::all_of(targets.begin(), targets.end(), is_free)) continue;
    while (slot < cuts.slots.size() && prices[slot] > 0 && cuts.slots[slot].room > 0) ++slot;
    if (slot == cuts.slots.size()) return;
    CompensatedSum demand;
    for (const Index target : targets) demand.add(demands[target]);
    cuts.slots[slot] = {demand.value(), site_size};
    if (cuts.slots[slot].room == 0) continue;
    for (const Index target : targets) cuts.slot_of[target] = static_cast<Index>(slot);
    ++slot;
  }
}

}  // namespace

void CutSeparation::hear_pick(Share pick, double supply) {
  picks_.resize(network_->sites());
  last_ = pick;
  Pick& own = picks_[pick.item];
  own.draws += pick.draws;
  own.supply = supply;
  if (own.flows.size() <= 4 * own.merged) return;
  add_up(own.flows);
  own.merged = own.flows.size();
}

void CutSeparation::hear_flow(Index target, double amount) {
  picks_[last_.item].flows.emplace_back(target, last_.draws * amount);
}

bool CutSeparation::end_step() {
  heard_ += listens() ? 1 : 0;
  if (next_look_ > kLastLook || ++steps_ < next_look_) return false;
  next_look_ *= 2;
  return true;
}

void CutSeparation::renew(RegionCuts& cuts, const double* prices, Control& control) {
  for (Index& slot : cuts.slot_of) {
    if (slot != RegionCuts::kNone && prices[slot] == 0) slot = RegionCuts::kNone;
  }
  for (std::size_t slot = 0; slot < cuts.slots.size(); ++slot) {
    if (prices[slot] == 0) cuts.slots[slot] = {};
  }
  const std::vector<double>& demands = network_->demands();
  const auto steps = static_cast<double>(std::exchange(heard_, 0));
  std::vector<Pick> picks = std::exchange(picks_, {});
  std::vector<double> served(demands.size());
  for (Pick& pick : picks) {
    control.spend(5 + 60 * static_cast<Work>(pick.flows.size()));
    add_up(pick.flows);
    for (const auto& [target, amount] : pick.flows) served[target] += amount / steps;
  }
  std::stable_sort(picks.begin(), picks.end(),
                   [](const Pick& a, const Pick& b) { return a.draws > b.draws; });

  // An average of answers may serve a target more than once, which would break any cut.
  MeanFlow flow;
  for (const Pick& pick : picks) {
    double total = 0;
    for (const auto& [t, amount] : pick.flows) {
      const double mean = amount / steps * std::min(demands[t] / served[t], 1.0);
      if (!(mean > 0) || served[t] < kLeastServed * demands[t] ||
          cuts.slot_of[t] != RegionCuts::kNone)
        continue;
      total += mean;
      flow.rows.indices.push_back(t);
      flow.rows.values.push_back(mean);
    }
    if (total == 0) continue;
    flow.rows.end_row();
    flow.draws.push_back(pick.draws / steps);
    flow.supplies.push_back(pick.supply);
    flow.totals.push_back(total);
  }
  flow.columns = flow.rows.transposed(demands.size(), control);

  RegionGrowth growth(flow, demands);
  std::vector<GrownRegion> regions;
  while (regions.size() < std::min(flow.draws.size(), kSeedsPerSlot * cuts.slots.size()))
    regions.push_back(growth.grow(static_cast<Index>(regions.size()), control));
  fill_slots(std::move(regions), demands, prices, cuts);
}

}  // namespace smsm
