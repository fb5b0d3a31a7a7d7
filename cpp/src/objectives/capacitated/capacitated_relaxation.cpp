#include "objectives/capacitated/flow.hpp"
#include "objectives/capacitated/knapsack.hpp"
#include "objectives/capacitated/supply_cases.hpp"
#include "objectives/common/native_relaxation.hpp"
#include "objectives/common/rows.hpp"
#include "objectives/common/sparse_rows.hpp"
#include "smsm/objectives/capacitated_facility_location.hpp"

namespace smsm {
namespace {

// A level starts this share of the way from a plan's best offer to its next.
constexpr double kFittedDescent = 0.25;
// Offers within this share of the usual lead of a target's best one count as equal.
constexpr double kNearTie = 0.2;
// A step moves a draw's reward by this share of what it moves the levels on a site's supply.
constexpr double kRewardStep = 0.3;
// A cut's price steps this many times as far as its region's levels.
constexpr double kCutStep = 2;
constexpr Index kMostCuts = 1024;

// Each target is paid a level for a unit, which leaves each site a continuous knapsack of what it
// offers above the levels. The levels are paid only on the demand that the plan's number of draws
// could serve, so that 6.4 sites' worth of demand takes 7. A further multiplier, a reward for each
// draw, keeps that linear.
//
// With sure supplies, cuts do the same for regions, such as a city of 1.4 sites' worth.
//
// Each case has its levels, layer by layer, and then its reward. The cuts' prices come last.
class CapacitatedRelaxation final : public NativeRelaxation {
 public:
  CapacitatedRelaxation(const FlowNetwork& network, const Drawing& drawing, BoundTarget bounded)
      : network_(network),
        supplies_(std::make_shared<SupplyCases>(network, drawing, bounded)),
        levels_(supplies_->layers.size() * network.targets()) {
    for (const SupplyCase& own : supplies_->cases) {
      for (std::size_t l = 0; l < supplies_->layers.size(); ++l)
        ceilings_.insert(ceilings_.end(), network.highest().begin(), network.highest().end());
      ceilings_.push_back(own.corners.size() > 1 ? kInfinity : 0);
    }
    first_price_ = ceilings_.size();
    if (supplies_->sure) {
      cuts_.slots.resize(std::min({drawing.most_draws, network.sites(), kMostCuts}));
      cuts_.slot_of.assign(network.targets(), RegionCuts::kNone);
      ceilings_.resize(first_price_ + cuts_.slots.size(), kInfinity);
    }
    constant_derivatives_.resize(ceilings_.size());
    steps_.resize(network.targets());
    const auto whole = [](const Atom& atom) { return atom.value == std::floor(atom.value); };
    const std::vector<Atom>& atoms = supplies_->cases[0].atoms;
    whole_ = supplies_->sure && std::all_of(atoms.begin(), atoms.end(), whole) &&
             all_whole(network.benefits(), network.demands());
  }

  // A clone keeps the cuts as they are.
  std::unique_ptr<Relaxation> clone() const override {
    auto copy = std::make_unique<CapacitatedRelaxation>(*this);
    copy->separation_.reset();
    return copy;
  }
  const std::vector<double>& ceilings() const override { return ceilings_; }
  bool whole_values() const override { return whole_; }

  bool interchangeable(Index first, Index second) const override {
    const SupplyCase& only = supplies_->cases[0];
    return supplies_->sure && only.mean_supply(first) == only.mean_supply(second) &&
           same_rows(network_.benefits(), first, second);
  }

  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    std::vector<double> gaps(supplies_->cases.size() * (levels_ + 1));
    for (std::size_t c = 0; c < supplies_->cases.size(); ++c) {
      Flow flow(network_);
      std::map<Index, double> supplies;
      for (const Index site : plan) supplies[site] = supplies_->cases[c].mean_supply(site);
      flow.open_all(supplies);
      flow.settle(control);
      rank_offers(flow, multipliers + first_of(c), &gaps[first_of(c)], control);
      multipliers[first_of(c) + levels_] = 0;
    }
    std::fill_n(multipliers + first_price_, cuts_.slots.size(), 0);
    if (!cuts_.slots.empty()) separation_.emplace(network_);
    const double scale = typical_gap(gaps);
    set_steps(scale, control);
    for (std::size_t k = 0; k < gaps.size(); ++k)
      multipliers[k] -= kFittedDescent * std::min(gaps[k], 3 * scale);
  }

  double load(double* multipliers, Control& control) override {
    if (std::exchange(cuts_are_due_, false) && separation_) {
      separation_->renew(cuts_, multipliers + first_price_, control);
      has_cuts_ = std::any_of(cuts_.slots.begin(), cuts_.slots.end(),
                              [](const RegionCut& cut) { return cut.room > 0; });
    }
    multipliers_.assign(multipliers, multipliers + ceilings_.size());
    CompensatedSum constant;
    for (std::size_t k = first_price_; k < ceilings_.size(); ++k)
      constant.add(multipliers[k] *
                   (constant_derivatives_[k] = cuts_.slots[k - first_price_].room));
    for (std::size_t c = 0; c < supplies_->cases.size(); ++c) {
      constant.add(supplies_->cases[c].chance * pay_levels(c));
      control.spend(knapsack_.take_work() + 10 * static_cast<Work>(levels_));
    }
    return constant.value();
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    const auto passes = static_cast<Work>(supplies_->cases.size() * supplies_->layers.size());
    std::vector<Work> work(items.size());
    for_each_row(network_.benefits(), items, passes, control, [&](std::size_t k, int) {
      thread_local Knapsack knapsack;
      weights[items[k]] += weigh(items[k], knapsack, [](double, std::size_t) {});
      work[k] = knapsack.take_work() - passes * row_work(network_.benefits(), items[k]);
    });
    for (const Work more : work) control.spend(std::max<Work>(more, 0));
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    std::copy(constant_derivatives_.begin(), constant_derivatives_.end(), out);
    const bool is_heard = separation_ && separation_->listens();
    for (const Share& pick : picks) {
      const double supply = supplies_->cases[0].mean_supply(pick.item);
      weigh(pick.item, knapsack_,
            [&](double derivative, std::size_t k) { out[k] += pick.draws * derivative; });
      control.spend(knapsack_.take_work());
      if (!is_heard || supply == 0) continue;
      separation_->hear_pick(pick, supply);
      for (const Knapsack::Piece& piece : knapsack_.pieces())
        separation_->hear_flow(static_cast<Index>(piece.index % first_price_), piece.size);
      control.spend(30 * static_cast<Work>(knapsack_.pieces().size()));
    }
    cuts_are_due_ = separation_ && separation_->end_step();
  }

  void preconditioner(double* out) const override {
    for (const SupplyCase& own : supplies_->cases) {
      for (const OfferLayer& layer : supplies_->layers) {
        for (std::size_t t = 0; t < network_.targets(); ++t) {
          const double size = own.chance * layer.mass * network_.demands()[t];
          *out++ = size > 0 ? std::min(steps_[t] / size, kLargestMobility) : 0;
        }
      }
      const auto [draws, served] = own.corners.back();
      *out++ = draws > 0 ? kRewardStep * mean_step_ * served / draws / own.chance : 0;
    }
    precondition_prices(out);
  }

 private:
  static constexpr double kLargestMobility = 1e300;

  // A price follows the mean step of its region's levels.
  void precondition_prices(double* out) const {
    std::vector<double> demands(cuts_.slots.size());
    std::fill_n(out, demands.size(), 0);
    for (std::size_t t = 0; has_cuts_ && t < network_.targets(); ++t) {
      const Index slot = cuts_.slot_of[t];
      if (slot == RegionCuts::kNone) continue;
      demands[slot] += network_.demands()[t];
      out[slot] += (steps_[t] - out[slot]) * (network_.demands()[t] / demands[slot]);
    }
    for (std::size_t slot = 0; slot < demands.size(); ++slot) {
      const double room = cuts_.slots[slot].room;
      out[slot] = room > 0 ? std::min(kCutStep * out[slot] / room, kLargestMobility) : 0;
    }
  }

  std::size_t first_of(std::size_t c) const { return c * (levels_ + 1); }

  // For each layer and target: the offer of that rank, after prices, and its lead over the next.
  void rank_offers(Flow& flow, double* levels, double* gaps, Control& control) const {
    std::vector<double> offers;
    for (std::size_t t = 0; t < network_.targets(); ++t) {
      offers.clear();
      flow.for_each_offer(static_cast<Index>(t), [&](Index site, double benefit) {
        offers.push_back(positive_part(benefit - flow.price(site)));
      });
      const auto needed = static_cast<std::size_t>(supplies_->layers.back().rank + 2);
      offers.resize(std::max(offers.size(), needed));
      std::partial_sort(offers.data(), offers.data() + needed, offers.data() + offers.size(),
                        std::greater<>());
      for (std::size_t l = 0, k = t; l < supplies_->layers.size(); ++l, k += network_.targets()) {
        const auto rank = static_cast<std::size_t>(std::lround(supplies_->layers[l].rank));
        levels[k] = offers[rank - 1];
        gaps[k] = offers[rank - 1] - offers[rank];
      }
      control.spend(50 + flow.take_work());
    }
  }

  // A median, since a target with one offer has all of `unserved` for its gap.
  double typical_gap(std::vector<double> gaps) const {
    gaps.erase(std::remove(gaps.begin(), gaps.end(), 0.0), gaps.end());
    if (gaps.empty()) gaps = network_.highest();
    gaps.erase(std::remove(gaps.begin(), gaps.end(), 0.0), gaps.end());
    if (gaps.empty()) return 0;
    const auto middle = gaps.begin() + static_cast<std::ptrdiff_t>(gaps.size() / 2);
    std::nth_element(gaps.begin(), middle, gaps.end());
    return *middle;
  }

  // Sites that suit a target about equally come and go together, so its level has to step finely.
  void set_steps(double scale, Control& control) {
    const std::vector<double>& highest = network_.highest();
    std::vector<double> rivals(highest.size());
    for (Index site = 0; site < network_.sites(); ++site) {
      network_.benefits().for_each_in_row(site, [&](std::size_t t, double benefit) {
        rivals[t] += benefit > 0 && benefit >= highest[t] - kNearTie * scale ? 1 : 0;
      });
      control.spend(row_work(network_.benefits(), site));
    }
    mean_step_ = 0;
    for (std::size_t t = 0; t < highest.size(); ++t) {
      steps_[t] = highest[t] > 0 ? scale / rivals[t] : 0;
      if (network_.demands()[t] > 0 && highest[t] > 0)
        mean_step_ += steps_[t] * (network_.demands()[t] / network_.total_demand());
    }
  }

  // The point on the case's curve at which the levels paid, less the draws' rewards, are highest.
  SupplyCase::Corner most_paid(const SupplyCase& own, double reward) const {
    const auto worth_serving = [&](std::size_t corner) {  // On the way to that corner.
      const auto [draws, served] = own.corners[corner - 1];
      const double least =
          reward * ((own.corners[corner].draws - draws) / (own.corners[corner].served - served));
      double size = 0;
      for (const Knapsack::Piece& piece : knapsack_.pieces())
        size += piece.profit >= least ? piece.size : 0;
      return size;
    };
    std::size_t low = 0;
    for (std::size_t high = own.corners.size() - 1; low < high;) {
      const std::size_t middle = (low + high + 1) / 2;
      if (worth_serving(middle) >= own.corners[middle].served) {
        low = middle;
      } else {
        high = middle - 1;
      }
    }
    const auto [draws, served] = own.corners[low];
    if (low + 1 == own.corners.size()) return own.corners[low];
    const auto [more_draws, more_served] = own.corners[low + 1];
    const double more = std::max(worth_serving(low + 1) - served, 0.0);
    return {draws + (more_draws - draws) * (more / (more_served - served)), served + more};
  }

  double pay_levels(std::size_t c) {
    const SupplyCase& own = supplies_->cases[c];
    const double* levels = &multipliers_[first_of(c)];
    knapsack_.clear();
    std::size_t k = 0;
    for (const OfferLayer& layer : supplies_->layers) {
      // A level of 0 can only rise, and then it is paid if there is room.
      for (std::size_t t = 0; t < network_.targets(); ++t, ++k) {
        if (network_.highest()[t] == 0) continue;
        knapsack_.add({std::max(levels[k], std::numeric_limits<double>::min()),
                       layer.mass * network_.demands()[t], k});
      }
    }
    const double reward = levels[levels_];
    const auto [draws, served] = most_paid(own, reward);
    const double paid = knapsack_.fill(served);
    double* out = &constant_derivatives_[first_of(c)];
    std::fill_n(out, levels_, 0);
    for (const Knapsack::Piece& piece : knapsack_.pieces())
      out[piece.index] = own.chance * piece.size;
    out[levels_] = -own.chance * draws;
    return sum_at_most(paid, -reward * draws);
  }

  // Returns a site's weight, and calls `hear(derivative, multiplier)` for the parts of its slope.
  template <class Hear>
  double weigh(Index site, Knapsack& knapsack, const Hear& hear) const {
    CompensatedSum weight;
    for (std::size_t c = 0; c < supplies_->cases.size(); ++c) {
      const SupplyCase& own = supplies_->cases[c];
      if (own.law(site).empty()) continue;
      knapsack.clear();
      std::size_t first = first_of(c);
      for (const OfferLayer& layer : supplies_->layers) {
        knapsack.add_row(network_.benefits(), site, multipliers_.data(), network_.demands().data(),
                         layer.share, first);
        first += network_.targets();
      }
      if (has_cuts_) {
        knapsack.charge_beyond_allowances(cuts_, &multipliers_[first_price_], own.mean_supply(site),
                                          first_price_);
      }
      for (const auto& [supply, chance] : own.law(site)) {
        weight.add(own.chance * chance * knapsack.fill(supply));
        for (const auto& [profit, size, index] : knapsack.pieces()) {
          const bool is_charged = index >= first_price_;
          hear(-own.chance * chance * size, is_charged ? index - first_price_ : index);
          if (is_charged) hear(-size, first_price_ + cuts_.slot_of[index - first_price_]);
        }
      }
      weight.add(own.chance * multipliers_[first]);
      hear(own.chance, first);
    }
    return weight.value();
  }

  const FlowNetwork& network_;
  std::shared_ptr<const SupplyCases> supplies_;
  std::size_t levels_;  // In a case.
  std::vector<double> ceilings_;
  bool whole_ = false;
  std::vector<double> steps_;  // Of each target's levels.
  double mean_step_ = 0;
  std::vector<double> multipliers_;
  std::vector<double> constant_derivatives_;
  Knapsack knapsack_;

  std::size_t first_price_ = 0;
  RegionCuts cuts_;
  bool has_cuts_ = false;
  std::optional<CutSeparation> separation_;
  bool cuts_are_due_ = false;
};

}  // namespace

// Repeated draws are taken as separate sites, which can only overstate what they supply.
std::unique_ptr<Relaxation> CapacitatedFacilityLocation::relaxation(const Drawing& drawing,
                                                                    BoundTarget bounded) const {
  if (!drawing.outcomes.has_tails() && !drawing.outcomes.has_means(1)) return nullptr;
  return std::make_unique<CapacitatedRelaxation>(*network_, drawing, bounded);
}

std::unique_ptr<Relaxation> CapacitatedFacilityLocation::scenario_relaxation(
    const Drawing& drawing) const {
  return std::make_unique<CapacitatedRelaxation>(*network_, drawing, BoundTarget::kFixedPlans);
}

}  // namespace smsm
