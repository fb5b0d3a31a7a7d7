#include "objectives/capacitated/priced_world.hpp"

namespace smsm {

void PricedWorld::exchange(Index dropped, Index added) {
  if (dropped != Neighborhood::kNone) flow_.set_supply(all_->sites[dropped], 0);
  if (added != Neighborhood::kNone) flow_.set_supply(all_->sites[added], (*supplies_)[added]);
}

void PricedWorld::outdate() {
  levels_.clear();
  knapsacks_.clear();
}

void PricedWorld::read_levels() {
  if (!levels_.empty()) return;
  const FlowNetwork& network = flow_.network();
  shortage_ = flow_.slight_shortage();
  lowest_level_ = network.total_demand() > 0 ? kInfinity : 0;
  for (std::size_t t = 0; t < network.targets(); ++t) {
    levels_.push_back(flow_.level(static_cast<Index>(t)) + shortage_.price);
    if (network.highest()[t] > 0 && network.demands()[t] > 0)
      lowest_level_ = std::min(lowest_level_, levels_[t]);
  }
  shortfall_ = network.total_demand();
  for (const Index site : all_->sites) shortfall_ -= flow_.supply(site);
  work_ += 5 * static_cast<Work>(levels_.size()) + candidates();
}

double PricedWorld::knapsack_of(Index candidate, Knapsack& knapsack) const {
  const Index site = all_->sites[candidate];
  if ((*supplies_)[candidate] == 0 || flow_.supply(site) > 0) return 0;
  knapsack.clear();
  knapsack.add_row(flow_.network().benefits(), site, levels_.data(),
                   flow_.network().demands().data());
  return knapsack.fill((*supplies_)[candidate]);
}

void PricedWorld::fill_knapsacks(Knapsack& knapsack) {
  read_levels();
  while (knapsacks_.size() < all_->sites.size())
    knapsacks_.push_back(knapsack_of(static_cast<Index>(knapsacks_.size()), knapsack));
}

// Demand that all supplies together cannot serve loses at least the lowest level.
PricedWorld::Loss PricedWorld::lower_levels(Index dropped) {
  read_levels();
  const Index site = all_->sites[dropped];
  double detours = 0;
  lowered_lowest_ = lowest_level_;
  flow_.for_each_shipment(site, [&](Index target, double, double) {
    double next = 0;
    flow_.for_each_offer(target, [&](Index other, double benefit) {
      if (other != site) next = std::max(next, benefit - (flow_.price(other) - shortage_.price));
    });
    detours += flow_.network().demands()[target] * (levels_[target] - next);
    lowered_lowest_ = std::min(lowered_lowest_, next);
    lowered_.emplace_back(target, std::exchange(levels_[target], next));
  });
  lowered_shortfall_ = std::max(shortfall_ + flow_.supply(site), 0.0);
  return {detours, (flow_.price(site) - shortage_.price) * flow_.supply(site),
          lowered_lowest_ * lowered_shortfall_ - shortage_.price * shortage_.amount};
}

void PricedWorld::restore_levels() {
  for (const auto& [target, level] : lowered_) levels_[target] = level;
  lowered_.clear();
}

void PricedWorld::mark_servers_of_lowered(Marks& marks) {
  const auto is_candidate = [&](Index site) {
    return all_->positions[site] != Neighborhood::kNone;
  };
  for (const auto& entry : lowered_) {
    const double level = levels_[entry.first];
    flow_.network().for_each_server(entry.first, all_->sites, is_candidate,
                                    [&](Index site, double benefit) {
                                      if (benefit >= level) marks[all_->positions[site]] = 1;
                                    });
    work_ += flow_.network().servers_work(entry.first, marks.size());
  }
}

PricedWorld::Loss PricedWorld::loss(Index dropped) {
  const Loss lost = lower_levels(dropped);
  restore_levels();
  return lost;
}

void PricedWorld::mark_rivals(Index open, Marks& rivals) {
  lower_levels(open);
  mark_servers_of_lowered(rivals);
  restore_levels();
}

void PricedWorld::add_gains(double scale, double* gains, Knapsack& knapsack) {
  fill_knapsacks(knapsack);
  for (Index c = 0; c < candidates(); ++c) {
    if (flow_.supply(all_->sites[c]) > 0) continue;
    gains[c] +=
        scale * (knapsacks_[c] + shortage_.price * std::min(shortage_.amount, (*supplies_)[c]));
  }
  work_ += candidates();
}

// Only the rivals' knapsacks change.
PricedWorld::Loss PricedWorld::add_gains_without(Index dropped, double scale, double* gains,
                                                 Marks& rivals, Knapsack& knapsack) {
  fill_knapsacks(knapsack);
  const Loss lost = lower_levels(dropped);
  marked_.assign(all_->sites.size(), 0);
  mark_servers_of_lowered(marked_);
  for (Index c = 0; c < candidates(); ++c) {
    rivals[c] |= marked_[c];
    if (flow_.supply(all_->sites[c]) > 0) continue;
    const double own = marked_[c] != 0 ? knapsack_of(c, knapsack) : knapsacks_[c];
    gains[c] += scale * (own + lowered_lowest_ * std::min(lowered_shortfall_, (*supplies_)[c]));
  }
  work_ += 5 * Work{candidates()};
  restore_levels();
  return lost;
}

}  // namespace smsm
