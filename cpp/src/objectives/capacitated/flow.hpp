#pragma once

#include <map>

#include "objectives/capacitated/flow_network.hpp"
#include "objectives/capacitated/knapsack.hpp"
#include "objectives/capacitated/undoable.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {

class PathSearch;

/// A flow from sites to targets, and a price for each site's unit.
///
/// Every target always takes from the sites whose benefit less price is highest, or goes unserved,
/// which counts as taking from `outside`. The flow is *settled*, and then a best one, once no site
/// gives more than its supply and every site with a price gives all of it. A change of supplies
/// leaves a few sites unsettled, and `settle` mends those along shortest paths.
class Flow {
 public:
  /// All sites are closed. The network must outlive it.
  explicit Flow(const FlowNetwork& network);

  void set_supply(Index site, double supply);
  /// Opens many sites when none is open yet. That spares the flows in between.
  void open_all(const std::map<Index, double>& supplies);
  void settle(Control& control);
  /// It may give up, unsettled, once the `ceiling` is no more than `floor`.
  void settle(double floor = -kInfinity);

  /// What opening a site could gain at most: its knapsack of what it offers above the levels.
  double gain_ceiling(Index site, double supply);

  struct Shortage {
    double amount = 0;
    double price = 0;
  };
  /// What all supplies together lack, and the part of every price that is owed to it. It is nothing
  /// unless one more site might end it. Prices less that, and levels plus it, give tighter
  /// ceilings.
  Shortage slight_shortage() const;

  double value() const { return now_.value.value(); }
  /// What settling could bring the value to at most, less the value when the trial began.
  double ceiling() const;

  /// Changes from here on are taken back by `end_trial`.
  void begin_trial();
  void end_trial();

  const FlowNetwork& network() const { return *network_; }
  Index outside() const { return network_->sites(); }
  double supply(Index site) const { return sites_[site].supply; }
  double price(Index site) const { return sites_[site].price; }
  /// The supply less what the site gives.
  double spare(Index site) const { return sites_[site].spare; }
  double amount(Index site, Index target) const;
  /// The best that a target is offered, after prices.
  double level(Index target) const {
    const auto [unserved, first] = targets_[target];
    if (unserved > 0) return 0;
    if (first == kEnd) return network_->highest()[target];
    return std::max(arcs_[first].benefit - price(arcs_[first].site), 0.0);
  }

  /// Calls `body(target, amount, benefit)` for what a site gives.
  template <class Body>
  void for_each_shipment(Index site, const Body& body) const {
    for (Index arc = sites_[site].first; arc != kEnd; arc = arcs_[arc].next_of_site)
      body(arcs_[arc].target, arcs_[arc].amount, arcs_[arc].benefit);
  }
  /// Calls `body(site, benefit)` for those that a target takes from, `outside` among them.
  template <class Body>
  void for_each_giver(Index target, const Body& body) const {
    if (targets_[target].unserved > 0) body(outside(), 0.0);
    for (Index arc = targets_[target].first; arc != kEnd; arc = arcs_[arc].next_of_target)
      body(arcs_[arc].site, arcs_[arc].benefit);
  }
  /// The same for the open sites that it could take from.
  template <class Body>
  void for_each_offer(Index target, const Body& body) {
    network_->for_each_server(
        target, now_.open, [this](Index site) { return supply(site) > 0; }, body);
    work_ += network_->servers_work(target, now_.open.size());
  }

  /// Since it was last taken.
  Work take_work() { return std::exchange(work_, 0); }

 private:
  friend class PathSearch;

  static constexpr Index kEnd = -1;

  struct Site {
    double supply = 0;
    double price = 0;
    double spare = 0;
    Index first = kEnd;
  };
  struct Target {
    double unserved = 0;
    Index first = kEnd;
  };
  struct Arc {
    double amount;
    double benefit;
    Index site;
    Index target;
    Index next_of_target;
    Index next_of_site;  // Also links the arcs that are free.
    Index previous_of_site;
  };
  // What a trial saves whole.
  struct Totals {
    CompensatedSum value;
    CompensatedSum change;  // Kept apart, so that a small gain keeps its digits.
    Items open;             // Only with a dense matrix.
    Index free_arc = kEnd;
  };

  double fill_knapsack(Index site, double room, double raised, Knapsack& knapsack);
  void open(Index site, double supply, double room);
  template <class Goes>
  void settle_while(PathSearch& search, const Goes& goes_on);
  void close(Index site);
  void list_unsettled_once();
  Index find(Index site, Index target) const;
  Index link(Index site, Index target);
  void unlink(Index arc);
  void add_amount(Index site, Index target, double more);
  void add_spare(Index site, double more);
  void move(Index target, Index giver, Index taker, double moved);

  const FlowNetwork* network_;
  Undoable<Site> sites_;
  Undoable<Target> targets_;
  Undoable<Arc> arcs_;
  Totals now_;
  Totals before_trial_;
  Items unsettled_;  // A superset.
  Work work_ = 0;
};

}  // namespace smsm
