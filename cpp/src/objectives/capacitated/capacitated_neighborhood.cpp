#include "distributions/coarse_law.hpp"
#include "objectives/capacitated/priced_world.hpp"
#include "smsm/objectives/capacitated_facility_location.hpp"

namespace smsm {
namespace {

// Random outcomes get as many worlds as have this many pairs in all, within these limits.
constexpr double kPairsInAllWorlds = 5e5;
constexpr double kFewestWorlds = 32;
constexpr double kMostWorlds = 256;
constexpr double kMostWorldBytes = 64e6;

// Prices promise too much where other sites cannot use the room that a move frees, or have none to
// take over. Trials show by how much, for one candidate alone. A swap of two that are no rivals
// promises too much by the sum, which so spares most swaps a trial of their own.
class FlowNeighborhood final : public Neighborhood {
 public:
  FlowNeighborhood(const FlowNetwork& network, std::shared_ptr<const WorldSupplies> all)
      : network_(network), all_(std::move(all)), lessons_(all_->sites.size()) {}

  std::unique_ptr<Neighborhood> clone() const override {
    return std::make_unique<FlowNeighborhood>(network_, all_);
  }
  bool estimates() const override { return true; }

  void clear(Control& control) override {
    worlds_.clear();
    ceilings_.clear();
    lessons_.assign(lessons_.size(), {});
    has_learned_ = false;
    screened_ = kNone;
    picks_ = 0;
    control.spend(static_cast<Work>(all_->chances.size() * 4 * network_.targets()));
  }

  double add(Index candidate, Control& control) override {
    return exchange(kNone, candidate, control);
  }
  double drop(Index candidate, Control& control) override {
    return -exchange(candidate, kNone, control);
  }
  double gain(Index candidate, Control& control) override {
    return trial(kNone, candidate, -kInfinity, control);
  }
  // The rest of a loss may be all of `unserved`, and says nothing of how plans differ.
  double loss(Index candidate, Control& control) override {
    return mean(control, [&](PricedWorld& world, double) { return world.loss(candidate).detours; });
  }

  double exchange(Index dropped, Index added, Control& control) override {
    ceilings_.clear();
    screened_ = kNone;
    ++moves_;
    picks_ += (added != kNone ? 1 : 0) - (dropped != kNone ? 1 : 0);
    rivals_.assign(has_learned_ ? lessons_.size() : 0, 0);
    const double change = mean(control, [&](PricedWorld& world, double) {
      const double before = world.flow().value();
      if (has_learned_ && dropped != kNone) world.mark_rivals(dropped, rivals_);
      world.exchange(dropped, added);
      world.flow().settle();
      world.outdate();
      if (has_learned_ && added != kNone) world.mark_rivals(added, rivals_);
      return world.flow().value() - before;
    });
    for (std::size_t c = 0; c < rivals_.size(); ++c) {
      const auto candidate = static_cast<Index>(c);
      if (rivals_[c] != 0 || candidate == dropped || candidate == added) lessons_[c] = {};
    }
    return change;
  }

  double try_exchange(Index dropped, Index added, double floor, Control& control) override {
    if (added == kNone) {
      const double most =
          -mean(control, [&](PricedWorld& world, double) { return world.loss(dropped).total(); });
      return most <= floor ? most : trial(dropped, kNone, floor, control);
    }
    const bool apart = dropped == kNone || (dropped == screened_ && rivals_[added] == 0);
    if (apart && !knows(added)) {
      const double gained = gain(added, control);
      learn(added, ceilings(control)[added] - gained);
      const double alone = gained - (dropped == kNone ? 0 : screened_loss_);
      if (dropped == kNone || alone <= floor) return alone;
    }
    return trial(dropped, added, floor, control);
  }

  const double* gains(Control& control) override {
    gains_ = ceilings(control);
    for (Index c = 0; c < static_cast<Index>(gains_.size()); ++c) gains_[c] -= excess(c);
    control.spend(2 * static_cast<Work>(gains_.size()));
    return gains_.data();
  }

  double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) override {
    std::vector<double> after(lessons_.size());
    const double lost = gains_without(dropped, after, control);
    for (std::size_t c = 0; c < after.size(); ++c) deltas[c] += scale * (after[c] - gains_[c]);
    return lost;
  }

  double gains_without(Index dropped, Span<double> out, Control& control) override {
    std::fill(out.begin(), out.end(), 0);
    rivals_.assign(out.size(), 0);
    bool falls_short = false;  // Then all sites are rivals.
    const double lost = mean(control, [&](PricedWorld& world, double chance) {
      const auto own = world.add_gains_without(dropped, chance, out.data(), rivals_, knapsack_);
      falls_short = falls_short || own.shortfall != 0;
      return own.total();
    });
    screened_ = falls_short ? kNone : dropped;
    if (falls_short) return lost;
    if (!knows(dropped)) learn(dropped, -trial(dropped, kNone, -kInfinity, control) - lost);
    screened_loss_ = lost + excess(dropped);
    for (Index c = 0; c < static_cast<Index>(out.size()); ++c) {
      if (rivals_[c] == 0) out[c] -= excess(c) + excess(dropped);
    }
    return lost;
  }

 private:
  // It is forgotten when a rival comes or goes, and after as many moves as there are picks.
  struct Lesson {
    double excess = 0;
    std::int64_t last_move = -1;
  };

  bool knows(Index candidate) const { return lessons_[candidate].last_move >= moves_; }
  double excess(Index candidate) const { return knows(candidate) ? lessons_[candidate].excess : 0; }
  void learn(Index candidate, double excess) {
    lessons_[candidate] = {excess, moves_ + picks_};
    has_learned_ = true;
  }

  template <class Term>
  double mean(Control& control, const Term& term) {
    while (worlds_.size() < all_->chances.size())
      worlds_.emplace_back(network_, *all_, worlds_.size());
    double sum = 0;
    for (std::size_t w = 0; w < worlds_.size(); ++w) {
      sum += all_->chances[w] * term(worlds_[w], all_->chances[w]);
      control.spend(30 + worlds_[w].take_work() + knapsack_.take_work());
    }
    return sum;
  }

  const std::vector<double>& ceilings(Control& control) {
    if (!ceilings_.empty()) return ceilings_;
    std::vector<double> sums(lessons_.size());
    mean(control, [&](PricedWorld& world, double chance) {
      world.add_gains(chance, sums.data(), knapsack_);
      return 0;
    });
    return ceilings_ = std::move(sums);
  }

  // The worlds' ceilings fall one after another, until their mean is exact or down to the floor.
  double trial(Index dropped, Index added, double floor, Control& control) {
    Control uninterrupted(1);
    double ceiling = mean(uninterrupted, [&](PricedWorld& world, double) {
      world.flow().begin_trial();
      world.exchange(dropped, added);
      return world.flow().ceiling();
    });
    const double change = mean(uninterrupted, [&](PricedWorld& world, double chance) {
      const double before = world.flow().ceiling();
      world.flow().settle(before - (ceiling - floor) / chance);
      const double after = world.flow().ceiling();
      ceiling += chance * (after - before);
      world.flow().end_trial();
      return after;
    });
    control.spend(uninterrupted.work());
    return change;
  }

  const FlowNetwork& network_;
  std::shared_ptr<const WorldSupplies> all_;
  std::vector<PricedWorld> worlds_;  // Made when first needed.
  Knapsack knapsack_;
  std::vector<double> ceilings_;  // Of the gains. Empty if out of date.
  std::vector<double> gains_;

  std::vector<Lesson> lessons_;
  bool has_learned_ = false;
  std::int64_t moves_ = 0;
  Index picks_ = 0;
  Index screened_ = kNone;  // The pick that the next two are about.
  PricedWorld::Marks rivals_;
  double screened_loss_ = 0;
};

// A law's values at equal steps of chance, so that a few worlds hold each in its true share.
std::vector<double> even_sample(const std::vector<Atom>& law, std::size_t count) {
  std::vector<double> values;
  double reached = 0;
  for (const auto& [value, chance] : law) {
    reached += chance;
    values.resize(static_cast<std::size_t>(std::lround(reached * static_cast<double>(count))),
                  value);
  }
  values.resize(count, law.back().value);
  return values;
}

// Every scenario if there is room, and else an even sample of them.
void add_scenarios(WorldSupplies& all, const FlowNetwork& network, const Distribution& outcomes,
                   std::size_t most) {
  std::vector<Atom> scenarios;
  for (const double chance : outcomes.scenario_probabilities())
    scenarios.push_back({static_cast<double>(scenarios.size()), chance});
  if (scenarios.size() > most) {
    const std::vector<double> chosen = even_sample(scenarios, most);
    for (Atom& scenario : scenarios) scenario.probability = 0;
    for (const double scenario : chosen)
      scenarios[static_cast<std::size_t>(scenario)].probability += 1 / static_cast<double>(most);
  }
  for (const auto& [scenario, chance] : scenarios) {
    if (chance == 0) continue;
    all.chances.push_back(chance);
    std::vector<double>& supplies = all.supplies.emplace_back();
    for (const Index site : all.sites) {
      supplies.push_back(
          network.supply(site, outcomes.scenario_outcome(static_cast<Index>(scenario), site)));
    }
  }
}

// A Latin hypercube. A site has the same outcomes in every neighbourhood.
void add_independent(WorldSupplies& all, const FlowNetwork& network, const Distribution& outcomes,
                     std::size_t count) {
  constexpr std::size_t kAtoms = 16;
  const auto size = static_cast<Index>(all.sites.size());
  const CoarseLaws laws(outcomes, all.sites, size, kAtoms, Merging::kToMean);
  bool sure = true;
  for (Index c = 0; c < size; ++c) sure = sure && laws[c].size() == 1;
  all.chances.assign(sure ? 1 : count, sure ? 1 : 1 / static_cast<double>(count));
  all.supplies.resize(all.chances.size());
  for (Index c = 0; c < size; ++c) {
    std::vector<double> values = even_sample(laws[c], all.chances.size());
    const Stream stream = Stream(0, Purpose::kSearch).fork(all.sites[c]);
    for (std::size_t w = 0; w < values.size(); ++w) {
      std::swap(values[w], values[w + stream.below(values.size() - w, w)]);
      all.supplies[w].push_back(network.supply(all.sites[c], values[w]));
    }
  }
}

}  // namespace

std::unique_ptr<Neighborhood> CapacitatedFacilityLocation::neighborhood(
    const Drawing& drawing, const NeighborhoodScope& scope, Control& control) const {
  const Distribution& outcomes = drawing.outcomes;
  if (drawing.repeats > 1 || (outcomes.independent() && !outcomes.has_tails())) return nullptr;
  auto all = std::make_shared<WorldSupplies>();
  all->sites.assign(scope.candidates.begin(), scope.candidates.end());
  all->positions.assign(size(), Neighborhood::kNone);
  for (std::size_t c = 0; c < all->sites.size(); ++c)
    all->positions[all->sites[c]] = static_cast<Index>(c);

  const double fitting = std::clamp(kMostWorldBytes / realization_bytes(drawing.most_draws), 8.0,
                                    outcomes.independent() ? kMostWorlds : 2 * kMostWorlds);
  if (outcomes.independent()) {
    const auto pairs = static_cast<double>(network_->benefits().entries() + 1);
    const double count = std::min(std::max(kPairsInAllWorlds / pairs, kFewestWorlds), fitting);
    add_independent(*all, *network_, outcomes, static_cast<std::size_t>(count));
  } else {
    add_scenarios(*all, *network_, outcomes, static_cast<std::size_t>(fitting));
  }
  control.spend(size() + 10 * static_cast<Work>(all->chances.size() * all->sites.size()));
  return std::make_unique<FlowNeighborhood>(*network_, std::move(all));
}

}  // namespace smsm
