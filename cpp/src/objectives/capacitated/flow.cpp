#include "objectives/capacitated/flow.hpp"

#include "objectives/capacitated/path_search.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// What rounding leaves of a difference would have to be routed like any other amount.
double sum_without_crumbs(double amount, double more) {
  constexpr double kCrumb = 5e-16;
  const double sum = amount + more;
  return std::abs(sum) <= kCrumb * std::abs(more) ? 0 : sum;
}

Knapsack& own_knapsack() {
  thread_local Knapsack knapsack;
  return knapsack;
}

}  // namespace

Flow::Flow(const FlowNetwork& network)
    : network_(&network), sites_(std::vector<Site>(network.sites() + std::size_t{1})) {
  sites_.edit(outside()).spare = kInfinity;
  std::vector<Target> targets;
  for (const double demand : network.demands()) targets.push_back({demand, kEnd});
  targets_ = Undoable<Target>(std::move(targets));
}

void Flow::begin_trial() {
  sites_.record();
  targets_.record();
  arcs_.record();
  now_.change = {};
  before_trial_ = now_;
}

void Flow::end_trial() {
  sites_.undo();
  targets_.undo();
  arcs_.undo();
  std::swap(now_, before_trial_);
  unsettled_.clear();
}

// The dual's value at the present prices.
double Flow::ceiling() const {
  CompensatedSum dual = now_.change;
  for (const Index site : unsettled_) dual.add(price(site) * spare(site));
  return dual.value();
}

Index Flow::find(Index site, Index target) const {
  Index arc = targets_[target].first;
  while (arc != kEnd && arcs_[arc].site != site) arc = arcs_[arc].next_of_target;
  return arc;
}

double Flow::amount(Index site, Index target) const {
  if (site == outside()) return targets_[target].unserved;
  const Index arc = find(site, target);
  return arc == kEnd ? 0 : arcs_[arc].amount;
}

Index Flow::link(Index site, Index target) {
  const Index arc = now_.free_arc == kEnd
                        ? arcs_.append()
                        : std::exchange(now_.free_arc, arcs_[now_.free_arc].next_of_site);
  const Index next_of_target = std::exchange(targets_.edit(target).first, arc);
  const Index next_of_site = std::exchange(sites_.edit(site).first, arc);
  if (next_of_site != kEnd) arcs_.edit(next_of_site).previous_of_site = arc;
  const double benefit = network_->benefits().at(site, target);
  arcs_.edit(arc) = {0, benefit, site, target, next_of_target, next_of_site, kEnd};
  return arc;
}

void Flow::unlink(Index arc) {
  const Arc gone = arcs_[arc];
  if (gone.next_of_site != kEnd)
    arcs_.edit(gone.next_of_site).previous_of_site = gone.previous_of_site;
  (gone.previous_of_site == kEnd ? sites_.edit(gone.site).first
                                 : arcs_.edit(gone.previous_of_site).next_of_site) =
      gone.next_of_site;
  Index before = kEnd;
  for (Index k = targets_[gone.target].first; k != arc; k = arcs_[k].next_of_target) before = k;
  (before == kEnd ? targets_.edit(gone.target).first : arcs_.edit(before).next_of_target) =
      gone.next_of_target;
  arcs_.edit(arc).next_of_site = std::exchange(now_.free_arc, arc);
}

void Flow::add_amount(Index site, Index target, double more) {
  if (site == outside()) {
    double& unserved = targets_.edit(target).unserved;
    unserved = sum_without_crumbs(unserved, more);
    return;
  }
  Index position = find(site, target);
  if (position == kEnd) position = link(site, target);
  Arc& arc = arcs_.edit(position);
  const double before = std::exchange(arc.amount, sum_without_crumbs(arc.amount, more));
  // Each product cancels the one that was added earlier, so the value does not drift.
  for (CompensatedSum* sum : {&now_.value, &now_.change}) {
    sum->add(-before * arc.benefit);
    sum->add(arc.amount * arc.benefit);
  }
  if (arc.amount == 0) unlink(position);
}

void Flow::add_spare(Index site, double more) {
  if (site != outside()) sites_.edit(site).spare = sum_without_crumbs(spare(site), more);
}

void Flow::move(Index target, Index giver, Index taker, double moved) {
  add_amount(giver, target, -moved);
  add_amount(taker, target, moved);
  work_ += 100;
}

double Flow::fill_knapsack(Index site, double room, double raised, Knapsack& knapsack) {
  const double* demands = network_->demands().data();
  knapsack.clear();
  network_->benefits().for_each_in_row(site, [&](std::size_t t, double benefit) {
    knapsack.add({benefit - level(static_cast<Index>(t)) - raised, demands[t], t});
  });
  const double profit = knapsack.fill(room);
  work_ += knapsack.take_work() + 4 * static_cast<Work>(network_->benefits().row_size(site));
  return profit;
}

double Flow::gain_ceiling(Index site, double supply) {
  const auto [lacking, price] = slight_shortage();
  return fill_knapsack(site, supply, price, own_knapsack()) + price * std::min(lacking, supply);
}

Flow::Shortage Flow::slight_shortage() const {
  CompensatedSum lacking;
  lacking.add(network_->total_demand());
  double least_price = kInfinity;
  double largest = 0;
  for (const Index site : now_.open) {
    lacking.add(-supply(site));
    least_price = std::min(least_price, price(site));
    largest = std::max(largest, supply(site));
  }
  const bool slight = lacking.value() > 0 && lacking.value() < largest;
  return slight ? Shortage{lacking.value(), least_price} : Shortage{};
}

// The site's price is the lowest at which no more than `room` is wanted.
void Flow::open(Index site, double supply, double room) {
  const double* demands = network_->demands().data();
  Knapsack& knapsack = own_knapsack();
  fill_knapsack(site, room, 0, knapsack);
  CompensatedSum left;
  left.add(supply);
  for (const auto& [profit, size, index] : knapsack.pieces()) {
    const auto target = static_cast<Index>(index);
    // A whole demand is taken part by part, whatever those add up to after rounding.
    for (double wanted = size == demands[index] ? kInfinity : size; wanted > 0;) {
      Index giver = site;
      for_each_giver(target, [&](Index other, double) { giver = giver == site ? other : giver; });
      if (giver == site) break;
      const double moved = std::min(wanted, amount(giver, target));
      move(target, giver, site, moved);
      add_spare(giver, moved);
      if (price(giver) > 0) unsettled_.push_back(giver);
      wanted = sum_without_crumbs(wanted, -moved);
      left.add(-moved);
    }
  }
  const double unused = knapsack.price() > 0 ? 0 : std::max(left.value(), supply - room);
  if (unused < 0) unsettled_.push_back(site);
  sites_.edit(site) = {supply, knapsack.price(), unused, sites_[site].first};
  if (network_->benefits().is_dense()) now_.open.push_back(site);
}

// Its targets turn to their next best offers, whether or not those sites have room.
void Flow::close(Index site) {
  sites_.edit(site) = {0, 0, 0, sites_[site].first};
  now_.open.erase(std::remove(now_.open.begin(), now_.open.end(), site), now_.open.end());
  while (sites_[site].first != kEnd) {
    const Arc arc = arcs_[sites_[site].first];
    Index taker = outside();
    double best = 0;
    for_each_offer(arc.target, [&](Index other, double benefit) {
      const double offer = benefit - price(other);
      if (offer < best || (offer == best && spare(other) <= spare(taker))) return;
      best = offer;
      taker = other;
    });
    move(arc.target, site, taker, arc.amount);
    add_spare(taker, -arc.amount);
    if (taker != outside()) unsettled_.push_back(taker);
  }
}

void Flow::set_supply(Index site, double supply) {
  if (supply == sites_[site].supply) return;
  if (sites_[site].supply > 0) close(site);
  if (supply > 0) open(site, supply, supply);
  list_unsettled_once();
}

void Flow::list_unsettled_once() {
  std::sort(unsettled_.begin(), unsettled_.end());
  unsettled_.erase(std::unique(unsettled_.begin(), unsettled_.end()), unsettled_.end());
}

// Prices start at 0, unless much of the demand would then have to be turned away path by path. A
// tiny supply would lose its digits under a large excess.
void Flow::open_all(const std::map<Index, double>& supplies) {
  constexpr double kAmpleShare = 0.75;
  constexpr double kTinyShare = 1e-4;
  double total = 0;
  for (const auto& entry : supplies) total += entry.second;
  const bool ample = total >= kAmpleShare * network_->total_demand();
  for (const auto& [site, supply] : supplies) {
    const bool is_free = ample && supply >= kTinyShare * network_->total_demand();
    if (supply > 0) open(site, supply, is_free ? kLargest : supply);
  }
  list_unsettled_once();
}

// Paths that shed a site's excess may end at one that lacks, so they go first.
template <class Goes>
void Flow::settle_while(PathSearch& search, const Goes& goes_on) {
  for (const bool shedding : {true, false}) {
    search.begin(*this, shedding);
    for (const Index site : unsettled_) {
      while (shedding ? spare(site) < 0 : spare(site) > 0 && price(site) > 0) {
        if (!goes_on()) return;
        search.augment(site);
      }
    }
  }
  unsettled_.clear();
}

void Flow::settle(double floor) {
  thread_local PathSearch search;
  settle_while(search, [&] { return floor == -kInfinity || ceiling() > floor; });
}

void Flow::settle(Control& control) {
  // A listener may settle another flow on this thread, so the search cannot be the shared one.
  PathSearch search;
  settle_while(search, [&] {
    control.spend(take_work());
    return true;
  });
}

}  // namespace smsm
