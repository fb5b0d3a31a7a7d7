#pragma once

#include "objectives/capacitated/flow.hpp"
#include "objectives/common/neighborhood.hpp"

namespace smsm {

/// The candidates of a local search, and their supplies in each of some worlds.
struct WorldSupplies {
  Items sites;
  Items positions;  ///< Of all sites, or `Neighborhood::kNone`.
  std::vector<double> chances;
  std::vector<std::vector<double>> supplies;
};

/// The flow in one world, with the estimates that its prices give. With those prices held, a site
/// is worth at most its knapsack of what it offers above the targets' levels.
class PricedWorld {
 public:
  using Marks = std::vector<std::uint16_t>;

  struct Loss {
    double detours = 0;    ///< Of the site's targets, to their next offers.
    double supply = 0;     ///< At its price.
    double shortfall = 0;  ///< What all other supplies together cannot serve.

    double total() const { return detours + supply + shortfall; }
  };

  PricedWorld(const FlowNetwork& network, const WorldSupplies& all, std::size_t world)
      : all_(&all), supplies_(&all.supplies[world]), flow_(network) {}

  Flow& flow() { return flow_; }

  /// It leaves the flow to be settled.
  void exchange(Index dropped, Index added);
  /// After a change that stays.
  void outdate();

  /// What dropping a candidate loses at least.
  Loss loss(Index dropped);
  /// Adds `scale` times what each candidate would gain at most.
  void add_gains(double scale, double* gains, Knapsack& knapsack);
  /// The same after a drop, whose loss it returns. It also marks the rivals.
  Loss add_gains_without(Index dropped, double scale, double* gains, Marks& rivals,
                         Knapsack& knapsack);
  /// Marks the candidates that would take some target of an open one, if that were dropped.
  void mark_rivals(Index open, Marks& rivals);

  Work take_work() { return flow_.take_work() + std::exchange(work_, 0); }

 private:
  Index candidates() const { return static_cast<Index>(all_->sites.size()); }
  void read_levels();
  void fill_knapsacks(Knapsack& knapsack);
  double knapsack_of(Index candidate, Knapsack& knapsack) const;
  Loss lower_levels(Index dropped);
  void mark_servers_of_lowered(Marks& marks);
  void restore_levels();

  const WorldSupplies* all_;
  const std::vector<double>* supplies_;
  Flow flow_;
  std::vector<double> levels_;  // Empty if out of date, like the knapsacks.
  std::vector<double> knapsacks_;
  double lowest_level_ = 0;
  double shortfall_ = 0;
  Flow::Shortage shortage_;  // Its price is taken off the prices, and is in the levels.

  // While a site's targets stand at their next offers.
  std::vector<std::pair<Index, double>> lowered_;  // With their own levels.
  double lowered_lowest_ = 0;
  double lowered_shortfall_ = 0;
  Marks marked_;
  Work work_ = 0;
};

}  // namespace smsm
