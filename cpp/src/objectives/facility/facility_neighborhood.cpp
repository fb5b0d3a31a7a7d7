#include "objectives/common/neighborhood.hpp"
#include "objectives/facility/truncation.hpp"
#include "objectives/scenarios/scenario_model.hpp"
#include "smsm/objectives/facility_location.hpp"
#include "support/simd.hpp"

// Both neighbourhoods measure an offer from its target's floor, and take that floor as assured.

namespace smsm {
namespace {

// With more atoms than this for an item, the index would be too many times the matrix.
constexpr std::size_t kMostOffersPerItem = 4;

// One positive outcome of a candidate. Its `chance` is given that no higher one came, so that the
// best of a candidate's independent offers has the candidate's own law.
struct CandidateOffer {
  Index candidate;
  double probability;
  double chance;
};

struct OfferIndex {
  const std::vector<double>& weights;
  std::vector<CandidateOffer> offers;
  std::vector<std::size_t> first_offer;  // Of each candidate, and then their number.
  SparseRows rows;                       // Offers x targets. A candidate's highest comes first.
  SparseRows columns;                    // Targets x offers, from the best down.
};

// Every candidate makes one certain offer. Keeping each target's best and second best lets a swap
// be priced from the targets that the dropped pick serves (Whitaker 1983).
class NearestTwoNeighborhood final : public Neighborhood {
 public:
  explicit NearestTwoNeighborhood(std::shared_ptr<const OfferIndex> index)
      : index_(std::move(index)),
        weights_(index_->weights),
        nearest_(weights_.size()),
        counted_(weights_.size(), kInfinity),
        changed_(weights_.size()),
        draws_(index_->offers.size()),
        gains_(draws_.size()) {
    changed_.add_all();
  }

  std::unique_ptr<Neighborhood> clone() const override {
    return std::make_unique<NearestTwoNeighborhood>(index_);
  }

  double add(Index candidate, Control& control) override {
    ++draws_[candidate];
    return sum_over(candidate, control, [&](std::size_t t, double offer, Work&) {
      auto& [best, second] = nearest_[t];
      second = std::max(second, std::min(offer, best));
      if (offer <= best) return 0.0;
      changed_.add(t);
      return offer - std::exchange(best, offer);
    });
  }

  double drop(Index candidate, Control& control) override {
    --draws_[candidate];
    return sum_over(candidate, control, [&](std::size_t t, double offer, Work& work) {
      if (offer < nearest_[t].second) return 0.0;
      const double before = nearest_[t].best;
      work += find_nearest(t);
      changed_.add(t);
      return before - nearest_[t].best;
    });
  }

  double gain(Index candidate, Control& control) override {
    const SparseRow<double> row = index_->rows.row(candidate);
    control.spend(15 + 2 * static_cast<Work>(row.size));
    return row_sum(row, [&](std::size_t t, double offer) {
      return weights_[t] * positive_part(offer - nearest_[t].best);
    });
  }

  double loss(Index candidate, Control& control) override {
    return sum_over(candidate, control, [&](std::size_t t, double offer, Work&) {
      return positive_part(offer - nearest_[t].second);
    });
  }

  const double* gains(Control& control) override {
    changed_.drain([&](std::size_t t) {
      const double best = nearest_[t].best;
      const double before = std::exchange(counted_[t], best);
      const double weight = before > best ? weights_[t] : -weights_[t];
      const auto [low, high] = std::minmax(before, best);
      control.spend(4 + (low < high ? spread(t, low, high, weight, gains_.data()) : 0));
    });
    return gains_.data();
  }

  double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) override {
    return sum_over(dropped, control, [&](std::size_t t, double offer, Work& work) {
      const double second = nearest_[t].second;
      if (offer <= second) return 0.0;
      work += spread(t, second, offer, scale * weights_[t], deltas);
      return offer - second;
    });
  }

  void clear(Control& control) override {
    std::fill(nearest_.begin(), nearest_.end(), Nearest{});
    std::fill(counted_.begin(), counted_.end(), kInfinity);
    std::fill(draws_.begin(), draws_.end(), 0);
    std::fill(gains_.begin(), gains_.end(), 0);
    changed_.add_all();
    control.spend(2 * static_cast<Work>(counted_.size()));
  }

 private:
  struct Nearest {
    double best = 0;
    double second = 0;
  };

  template <class Term>
  double sum_over(Index candidate, Control& control, const Term& term) {
    const SparseRow<double> row = index_->rows.row(candidate);
    Work work = 20 + 4 * static_cast<Work>(row.size);
    double sum = 0;
    for (std::size_t k = 0; k < row.size; ++k)
      sum += weights_[row.target(k)] * term(row.target(k), row.value(k), work);
    control.spend(work);
    return sum;
  }

  Work find_nearest(std::size_t t) {
    const SparseRow<double> column = index_->columns.row(t);
    std::size_t k = 0;
    const auto next_pick = [&] {
      while (k < column.size && draws_[column.target(k)] == 0) ++k;
      return k < column.size ? column.value(k) : 0;
    };
    nearest_[t].best = next_pick();
    if (k < column.size && draws_[column.target(k)] == 1) ++k;
    nearest_[t].second = next_pick();
    return 25 + static_cast<Work>(k);
  }

  // Credits each candidate with the part of its offer that lies from `low` to `high`.
  Work spread(std::size_t t, double low, double high, double weight, double* out) const {
    const SparseRow<double> column = index_->columns.row(t);
    std::size_t k = 0;
    for (; k < column.size && column.value(k) > low; ++k)
      out[column.target(k)] += weight * (std::min(column.value(k), high) - low);
    return 20 + 2 * static_cast<Work>(k);
  }

  std::shared_ptr<const OfferIndex> index_;
  const std::vector<double>& weights_;
  std::vector<Nearest> nearest_;
  std::vector<double> counted_;  // The best offer to each target that the gains reflect.
  ChangedTargets changed_;
  Items draws_;
  std::vector<double> gains_;
};

// Offers may fail. The gain of an offer is the integral, up to its value, of the chance that no
// pick passes that level, so one walk down a target's column and one back update every gain.
class UncertainOffersNeighborhood final : public Neighborhood {
 public:
  explicit UncertainOffersNeighborhood(std::shared_ptr<const OfferIndex> index)
      : index_(std::move(index)),
        draws_(index_->first_offer.size() - 1),
        misses_(index_->offers.size(), {1, 1}),
        gains_(draws_.size()),
        areas_(index_->offers.size()) {}

  std::unique_ptr<Neighborhood> clone() const override {
    return std::make_unique<UncertainOffersNeighborhood>(index_);
  }

  double add(Index candidate, Control& control) override { return -change(candidate, 1, control); }
  double drop(Index candidate, Control& control) override { return change(candidate, -1, control); }
  double gain(Index candidate, Control& control) override {
    return -compare(candidate, 1, 0, nullptr, control);
  }
  double loss(Index candidate, Control& control) override {
    return compare(candidate, -1, 0, nullptr, control);
  }

  // After many changes, one pass at the end is cheaper than keeping up.
  const double* gains(Control& control) override {
    changes_ = 0;
    if (std::exchange(current_, true)) return gains_.data();
    std::fill(gains_.begin(), gains_.end(), 0);
    for (std::size_t t = 0; t < index_->weights.size(); ++t) {
      Work work = 0;
      walk(t, 0, 1, gains_.data(), work);
      control.spend(work);
    }
    return gains_.data();
  }

  double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) override {
    return compare(dropped, -1, scale, deltas, control);
  }

  void clear(Control& control) override {
    std::fill(draws_.begin(), draws_.end(), 0);
    std::fill(misses_.begin(), misses_.end(), Miss{1, 1});
    current_ = false;
    control.spend(static_cast<Work>(misses_.size()));
  }

 private:
  static constexpr double kNegligible = 1e-7;
  static constexpr int kMostChangesFollowed = 8;

  // The chance that no draw makes an offer, now and after the change being weighed.
  struct Miss {
    double now;
    double then;
  };

  void set_misses(Index candidate, Index now, Index then) {
    for (std::size_t k = index_->first_offer[candidate]; k < index_->first_offer[candidate + 1];
         ++k) {
      const double miss = 1 - index_->offers[k].chance;
      misses_[k] = {std::pow(miss, now), std::pow(miss, then)};
    }
  }

  // Integrates how much likelier each level is to go unmet, credits that to `out` unless it is
  // null, and returns the whole integral. `unmet_now` is 1, or 0 to count from nothing.
  double walk(std::size_t t, double unmet_now, double scale, double* out, Work& work) {
    const SparseRow<double> column = index_->columns.row(t);
    double unmet_then = 1;
    double whole = 0;
    std::size_t k = 0;
    for (; k < column.size && unmet_now + unmet_then > kNegligible; ++k) {
      unmet_now *= misses_[column.target(k)].now;
      unmet_then *= misses_[column.target(k)].then;
      const double below = k + 1 < column.size ? column.value(k + 1) : 0;
      whole += areas_[k] = (unmet_then - unmet_now) * (column.value(k) - below);
    }
    work += 20 + (out != nullptr ? 5 : 3) * static_cast<Work>(k);
    for (double area = 0; out != nullptr && k-- > 0;) {
      const CandidateOffer& offer = index_->offers[column.target(k)];
      area += areas_[k];
      out[offer.candidate] += scale * index_->weights[t] * offer.probability * area;
    }
    return index_->weights[t] * whole;
  }

  // What changing a candidate's draws would lose.
  double compare(Index candidate, Index more, double scale, double* out, Control& control) {
    const std::size_t highest = index_->first_offer[candidate];
    if (highest == index_->first_offer[candidate + 1]) return 0;
    set_misses(candidate, draws_[candidate], draws_[candidate] + more);
    double lost = 0;
    Work work = 50;
    for (const Index t : index_->rows.pattern(highest)) lost += walk(t, 1, scale, out, work);
    set_misses(candidate, draws_[candidate], draws_[candidate]);
    control.spend(work);
    return lost;
  }

  double change(Index candidate, Index more, Control& control) {
    current_ = current_ && ++changes_ <= kMostChangesFollowed;
    const double lost = compare(candidate, more, 1, current_ ? gains_.data() : nullptr, control);
    draws_[candidate] += more;
    set_misses(candidate, draws_[candidate], draws_[candidate]);
    return lost;
  }

  std::shared_ptr<const OfferIndex> index_;
  Items draws_;
  std::vector<Miss> misses_;
  std::vector<double> gains_;
  bool current_ = false;
  int changes_ = 0;  // Since the gains were last asked for.
  std::vector<double> areas_;
};

// Lists one candidate's offers, each with the targets at which it passes the floor.
void add_offers(Span<const Atom> atoms, SparseRow<double> benefits,
                const std::vector<double>& floors, OfferIndex& index) {
  const auto candidate = static_cast<Index>(index.first_offer.size() - 1);
  double at_most = 1;
  for (std::size_t a = atoms.size(); a-- > 0;) {
    if (atoms[a].value <= 0 && atoms.size() > 1) break;
    const double chance = a == 0 ? 1 : std::clamp(atoms[a].probability / at_most, 0.0, 1.0);
    at_most = std::max(at_most - atoms[a].probability, std::numeric_limits<double>::min());
    index.offers.push_back({candidate, atoms[a].probability, chance});
    for (std::size_t k = 0; k < benefits.size; ++k) {
      const double excess = benefits.value(k) * atoms[a].value - floors[benefits.target(k)];
      if (!(excess > 0)) continue;
      index.rows.indices.push_back(benefits.targets[k]);
      index.rows.values.push_back(excess);
    }
    index.rows.end_row();
  }
  index.first_offer.push_back(index.offers.size());
}

// The same for candidates with one outcome each, whose benefits are in the index's rows already.
void make_sure_offers(const Distribution& outcomes, Span<const Index> candidates,
                      const std::vector<double>& floors, OfferIndex& index) {
  SparseRows& rows = index.rows;
  for (Index c = 0; c < rows.rows(); ++c) {
    const double outcome = outcomes.atoms(candidates[c])[0].value;
    for (std::size_t k = rows.starts[c]; k < rows.starts[c + 1]; ++k)
      rows.values[k] = rows.values[k] * outcome - floors[rows.indices[k]];
    index.offers.push_back({c, 1, 1});
    index.first_offer.push_back(index.offers.size());
  }
}

}  // namespace

std::unique_ptr<Neighborhood> FacilityLocation::neighborhood(const Drawing& drawing,
                                                             const NeighborhoodScope& scope,
                                                             Control& control) const {
  const Distribution& outcomes = drawing.outcomes;
  if (!outcomes.independent())
    return neighborhood_over_scenarios(over_scenarios(*this, outcomes), scope.candidates, control);
  if (!outcomes.finite()) return nullptr;
  bool deterministic = true;
  for (const Index item : scope.candidates) {
    if (outcomes.atoms(item).size() > kMostOffersPerItem + 1) return nullptr;
    deterministic = deterministic && outcomes.atoms(item).size() == 1;
  }
  // A plan of many picks can thin out more in one place, and its deeper floors still cost little.
  const int spare = std::clamp(static_cast<int>(scope.plan.size() / 25), 2, 6);
  const std::vector<double> floors =
      floors_under(benefits_, outcomes, scope.plan, {1e-2, spare}, control);
  auto index = std::make_shared<OfferIndex>(OfferIndex{weights_, {}, {0}, {}, {}});
  index->rows = benefits_above(benefits_, outcomes, scope.candidates, floors, kInfinity, control);
  if (deterministic) {
    make_sure_offers(outcomes, scope.candidates, floors, *index);
  } else {
    const SparseRows passing = std::exchange(index->rows, {});
    index->rows.indices.reserve(passing.indices.size());
    index->rows.values.reserve(passing.indices.size());
    for (Index c = 0; c < passing.rows(); ++c)
      add_offers(outcomes.atoms(scope.candidates[c]), passing.row(c), floors, *index);
  }
  control.spend((deterministic ? 2 : 8) * static_cast<Work>(index->rows.indices.size()));
  index->columns = index->rows.transposed(weights_.size(), control);
  index->columns.sort_rows_by_value(control);
  if (deterministic) return std::make_unique<NearestTwoNeighborhood>(std::move(index));
  return std::make_unique<UncertainOffersNeighborhood>(std::move(index));
}

}  // namespace smsm
