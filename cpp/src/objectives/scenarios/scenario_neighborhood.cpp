#include "objectives/common/sparse_rows.hpp"
#include "objectives/scenarios/scenario_model.hpp"
#include "objectives/scenarios/scenario_sets.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

using Pick = PicksByTarget::Pick;

// What neighbourhoods of one scope share. Items go by their position among the candidates.
struct ScenarioIndex {
  ScenarioIndex(const ScenarioModel& model, Span<const Index> candidates, bool as_bits,
                Control& control)
      : weights(model.weights),
        probabilities(model.outcomes.scenario_probabilities()),
        sets(probabilities) {
    if (!as_bits) table = model.outcomes_of(candidates, control);
    for (const Index item : candidates) {
      bits.push_back(model.outcomes.scenario_bits(item).data());
      double mean = 0;
      if (as_bits) mean = sets.chance(bits.back(), bits.back());
      for (std::size_t s = 0; !as_bits && s < probabilities.size(); ++s) {
        const double outcome = outcomes(rows.rows())[s];
        mean += probabilities[s] * outcome;
        highest = std::max(highest, outcome);
      }
      double total = 0;
      model.matrix.for_each_in_row(item, [&](std::size_t t, double value) {
        if (value == 0) return;
        rows.indices.push_back(static_cast<Index>(t));
        rows.values.push_back(value);
        total += weights[t] * value;
      });
      rows.end_row();
      first_gains.push_back(mean * total);
      control.spend(5 * static_cast<Work>(model.matrix.row_size(item)) + sets.work());
    }
    columns = rows.transposed(weights.size(), control);
    columns.sort_rows_by_value(control);
  }

  const double* outcomes(Index candidate) const {
    return table.data() + static_cast<std::size_t>(candidate) * probabilities.size();
  }

  const std::vector<double>& weights;
  Span<const double> probabilities;
  ScenarioSets sets;
  std::vector<const ScenarioWord*> bits;
  std::vector<double> table;
  double highest = 0;  // In the table.
  SparseRows rows;
  SparseRows columns;
  std::vector<double> first_gains;
};

// Each of the three classes below holds the difference that one pick makes at one target:
//   `measure` sets it, and returns what the pick adds to the others;
//   `overlap` is how much less a rival gains because of it;
//   `matters_to` is false for a rival's entry, and any lower one, whose overlap is 0.
// They add their cost to `work`.

class BinaryOffers {
 public:
  explicit BinaryOffers(const ScenarioIndex& index) : index_(index), open_(index.sets.words()) {}

  double measure(const std::vector<Pick>& picks, Pick own, Work& work) {
    value_ = own.value;
    lowers_.clear();
    double gain = 0;
    const std::size_t words = open_.size();
    if (sets_.size() < (picks.size() + 1) * words) sets_.resize((picks.size() + 1) * words);
    const auto keep = [&](double lower, const ScenarioWord* first, const ScenarioWord* second) {
      const double chance = index_.sets.chance(first, second);
      if (chance == 0) return;
      gain += (own.value - lower) * chance;
      ScenarioWord* both = sets_.data() + lowers_.size() * words;
      for (std::size_t w = 0; w < words; ++w) both[w] = first[w] & second[w];
      lowers_.push_back(lower);
    };
    const auto bits = [this](Index candidate) { return index_.bits[candidate]; };
    work += 2 * index_.sets.work() * for_each_runner_up(picks, own, open_, bits, keep);
    return gain;
  }

  bool matters_to(double value) const { return value > lowers_.back(); }

  double overlap(Pick rival, Work& work) const {
    const double upper = std::min(rival.value, value_);
    double sum = 0;
    for (std::size_t k = lowers_.size(); k-- > 0; work += index_.sets.work()) {
      if (!(lowers_[k] < upper)) break;
      sum += (upper - lowers_[k]) *
             index_.sets.chance(sets_.data() + k * open_.size(), index_.bits[rival.id]);
    }
    return sum;
  }

 private:
  const ScenarioIndex& index_;
  std::vector<ScenarioWord> open_;
  double value_ = 0;
  std::vector<double> lowers_;      // The offers that the pick beats, from the highest down,
  std::vector<ScenarioWord> sets_;  // and the scenarios in which each is the runner-up.
};

class RealOffers {
 public:
  explicit RealOffers(const ScenarioIndex& index) : index_(index) {}

  double measure(const std::vector<Pick>& picks, Pick own, Work& work) {
    const std::size_t count = index_.probabilities.size();
    wins_.resize(count);
    const double* outcomes = index_.outcomes(own.id);
    // While the pick wins often, whole rows of scenarios are quicker than a list of its wins.
    constexpr std::size_t kByRows = 6;
    const std::size_t by_rows = std::min(picks.size(), kByRows);
    best_.assign(count, 0);
    double* best = best_.data();
    for (std::size_t k = 0; k < by_rows; ++k) {
      if (picks[k].id == own.id) continue;
      const double* rivals = index_.outcomes(picks[k].id);
      const double value = picks[k].value;
      for (std::size_t s = 0; s < count; ++s) best[s] = std::max(best[s], value * rivals[s]);
      work += 5 + 2 * static_cast<Work>(count / (k + 1));
    }
    std::size_t won = 0;
    for (std::size_t s = 0; s < count; ++s) {
      const double offer = own.value * outcomes[s];
      wins_[won] = {s, best[s], offer};
      won += best[s] < offer ? 1 : 0;
    }
    wins_.resize(won);
    // The list shrinks as the other picks, the best first, beat this one.
    for (std::size_t k = by_rows; k < picks.size() && !wins_.empty(); ++k) {
      const Pick& other = picks[k];
      if (other.id == own.id) continue;
      const double* rivals = index_.outcomes(other.id);
      std::size_t kept = 0;
      for (Win win : wins_) {
        win.lower = std::max(win.lower, other.value * rivals[win.scenario]);
        wins_[kept] = win;
        kept += win.lower < win.upper ? 1 : 0;
      }
      work += 5 + 2 * static_cast<Work>(wins_.size());
      wins_.resize(kept);
    }
    double gain = 0;
    lowest_ = kInfinity;
    for (const Win& win : wins_) {
      gain += index_.probabilities[win.scenario] * (win.upper - win.lower);
      lowest_ = std::min(lowest_, win.lower);
    }
    work += 2 * static_cast<Work>(count);
    return gain;
  }

  // As if of a pick that beats every offer. A rival's overlap is then its whole gain.
  void measure_openings(const std::vector<Pick>& picks, Work& work) {
    wins_.resize(index_.probabilities.size());
    for (std::size_t s = 0; s < wins_.size(); ++s) wins_[s] = {s, 0, kInfinity};
    lowest_ = 0;
    for (std::size_t k = 0; k < picks.size() && matters_to(picks[k].value); ++k) {
      lowest_ = kInfinity;
      for (Win& win : wins_) {
        win.lower =
            std::max(win.lower, picks[k].value * index_.outcomes(picks[k].id)[win.scenario]);
        lowest_ = std::min(lowest_, win.lower);
      }
      work += 2 * static_cast<Work>(wins_.size());
    }
  }

  bool matters_to(double value) const { return value * index_.highest > lowest_; }

  double overlap(Pick rival, Work& work) const {
    const double* outcomes = index_.outcomes(rival.id);
    double sum = 0;
    for (const Win& win : wins_) {
      sum += index_.probabilities[win.scenario] *
             positive_part(std::min(rival.value * outcomes[win.scenario], win.upper) - win.lower);
    }
    work += 3 + 2 * static_cast<Work>(wins_.size());
    return sum;
  }

 private:
  // A scenario in which the pick raises the best offer.
  struct Win {
    std::size_t scenario;
    double lower;
    double upper;
  };

  const ScenarioIndex& index_;
  std::vector<Win> wins_;
  std::vector<double> best_;
  double lowest_ = 0;
};

class CoverChances {
 public:
  explicit CoverChances(const ScenarioIndex& index)
      : index_(index), covered_(index.probabilities.size()) {}

  double measure(const std::vector<Pick>& picks, Pick own, Work& work) {
    double* covered = covered_.data();
    const std::size_t count = covered_.size();
    const double* outcomes = index_.outcomes(own.id);
    for (std::size_t s = 0; s < count; ++s)
      covered[s] = index_.probabilities[s] * own.value * outcomes[s];
    for (const Pick other : picks) {
      if (other.id == own.id) continue;
      outcomes = index_.outcomes(other.id);
      for (std::size_t s = 0; s < count; ++s) covered[s] *= 1 - other.value * outcomes[s];
    }
    work += static_cast<Work>(picks.size() + 2) * pass_work();
    return lane_sum(count, [=](std::size_t s) { return covered[s]; });
  }

  static bool matters_to(double /*value*/) { return true; }

  double overlap(Pick rival, Work& work) const {
    const auto term = [covered = covered_.data(), outcomes = index_.outcomes(rival.id)](
                          std::size_t s) { return covered[s] * outcomes[s]; };
    work += pass_work();
    return rival.value * lane_sum(covered_.size(), term);
  }

 private:
  Work pass_work() const { return 8 + static_cast<Work>(covered_.size() / 3); }

  const ScenarioIndex& index_;
  std::vector<double> covered_;  // The chance of each scenario, and that only the pick covers then.
};

// The gains catch up only when they are asked for, so a change that is taken back costs little.
template <class Difference>
class ScenarioNeighborhood final : public Neighborhood {
 public:
  explicit ScenarioNeighborhood(std::shared_ptr<const ScenarioIndex> index)
      : index_(std::move(index)),
        difference_(*index_),
        plan_(*index_),
        weighed_(*index_),
        gains_(index_->first_gains) {}

  std::unique_ptr<Neighborhood> clone() const override {
    return std::make_unique<ScenarioNeighborhood>(index_);
  }

  double add(Index candidate, Control& control) override { return change(candidate, control); }
  double drop(Index candidate, Control& control) override { return change(candidate, control); }
  double loss(Index candidate, Control& control) override {
    return margin(plan_, candidate, 0, nullptr, control);
  }
  double gain(Index candidate, Control& control) override { return loss(candidate, control); }

  // Additions go first, so that fewer targets are left with poor offers, which every rival beats.
  const double* gains(Control& control) override {
    if constexpr (std::is_same_v<Difference, RealOffers>) {
      if (behind_.size() > kFewChanges && weighed_.count == 0) weigh_anew(control);
    }
    for (const bool adding : {true, false}) {
      for (const Index candidate : behind_) {
        if (plan_.holds(candidate) != adding || weighed_.holds(candidate) == adding) continue;
        margin(weighed_, candidate, adding ? -1 : 1, gains_.data(), control);
        toggle(weighed_, candidate, control);
      }
    }
    behind_.clear();
    return gains_.data();
  }

  double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) override {
    return margin(plan_, dropped, scale, deltas, control);
  }

  void clear(Control& control) override {
    plan_.clear();
    weighed_.clear();
    behind_.clear();
    gains_ = index_->first_gains;
    control.spend(static_cast<Work>(gains_.size() + 2 * index_->weights.size()));
  }

 private:
  struct Picks {
    explicit Picks(const ScenarioIndex& index)
        : by_target(index.weights.size()), held(index.first_gains.size()) {}

    bool holds(Index candidate) const { return held[candidate] != 0; }
    void clear() {
      by_target.clear();
      std::fill(held.begin(), held.end(), 0);
      count = 0;
    }

    PicksByTarget by_target;
    std::vector<char> held;
    Index count = 0;
  };

  void toggle(Picks& picks, Index candidate, Control& control) const {
    const bool adding = !picks.holds(candidate);
    picks.held[candidate] = adding ? 1 : 0;
    picks.count += adding ? 1 : -1;
    const SparseRow<double> row = index_->rows.row(candidate);
    for (std::size_t k = 0; k < row.size; ++k) {
      adding ? picks.by_target.add(row.target(k), {row.value(k), candidate})
             : picks.by_target.remove(row.target(k), candidate);
    }
    control.spend(20 + 25 * static_cast<Work>(row.size));
  }

  // The first picks of a plan would each change every gain at every target.
  void weigh_anew(Control& control) {
    std::fill(gains_.begin(), gains_.end(), 0);
    for (std::size_t t = 0; t < index_->weights.size(); ++t) {
      Work work = 0;
      vectorized([&] {
        difference_.measure_openings(plan_.by_target[t], work);
        add_overlaps(t, index_->weights[t], gains_.data(), work);
      });
      control.spend(work);
    }
    weighed_ = plan_;
  }

  void add_overlaps(std::size_t t, double weight, double* sums, Work& work) const {
    const SparseRow<double> column = index_->columns.row(t);
    for (std::size_t r = 0; r < column.size && difference_.matters_to(column.value(r)); ++r) {
      const Pick rival{column.value(r), column.targets[r]};
      sums[rival.id] += weight * difference_.overlap(rival, work);
    }
  }

  double change(Index candidate, Control& control) {
    const double worth = margin(plan_, candidate, 0, nullptr, control);
    toggle(plan_, candidate, control);
    behind_.push_back(candidate);
    return worth;
  }

  // What a candidate adds to the other picks. Unless `deltas` is null, it also adds to that `scale`
  // times how much less each rival gains because of it.
  double margin(const Picks& picks, Index candidate, double scale, double* deltas,
                Control& control) {
    const SparseRow<double> row = index_->rows.row(candidate);
    double sum = 0;
    for (std::size_t k = 0; k < row.size;) {
      Work work = 0;
      vectorized([&] {
        for (; k < row.size && work < kWorkBetweenPolls; ++k) {
          const std::size_t t = row.target(k);
          const double own =
              difference_.measure(picks.by_target[t], {row.value(k), candidate}, work);
          sum += index_->weights[t] * own;
          if (own != 0 && deltas != nullptr)
            add_overlaps(t, scale * index_->weights[t], deltas, work);
        }
      });
      control.spend(work);
    }
    return sum;
  }

  static constexpr std::size_t kFewChanges = 2;
  static constexpr Work kWorkBetweenPolls = 1'000'000;

  std::shared_ptr<const ScenarioIndex> index_;
  Difference difference_;
  Picks plan_;
  Picks weighed_;  // The plan that `gains_` are for.
  Items behind_;   // The candidates in which the two may differ.
  std::vector<double> gains_;
};

}  // namespace

std::unique_ptr<Neighborhood> neighborhood_over_scenarios(const ScenarioModel& model,
                                                          Span<const Index> candidates,
                                                          Control& control) {
  const bool offers = model.rule == ScenarioModel::Rule::kBestOffer;
  const bool as_bits = offers && model.binary();
  auto index = std::make_shared<const ScenarioIndex>(model, candidates, as_bits, control);
  if (as_bits) return std::make_unique<ScenarioNeighborhood<BinaryOffers>>(std::move(index));
  if (offers) return std::make_unique<ScenarioNeighborhood<RealOffers>>(std::move(index));
  return std::make_unique<ScenarioNeighborhood<CoverChances>>(std::move(index));
}

}  // namespace smsm
