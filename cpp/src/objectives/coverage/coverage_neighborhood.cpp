#include "objectives/common/miss_chance.hpp"
#include "objectives/common/neighborhood.hpp"
#include "objectives/common/sparse_rows.hpp"
#include "objectives/coverage/repeated_coverage.hpp"
#include "objectives/scenarios/scenario_model.hpp"
#include "smsm/objectives/coverage.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

// Who may cover whom, both ways round. The entries are chances, unless they all equal `chance`.
struct CoverIndex {
  const std::vector<double>& weights;
  SparseRows rows;
  SparseRows columns;
  double chance = 0;
};

// Each target's chance of being missed, where every entry has the same chance: a count will do.
class CountedMisses {
 public:
  CountedMisses(std::size_t targets, double chance) : counts_(targets) {
    do {
      powers_.push_back(std::pow(1 - chance, powers_.size()));
    } while (powers_.back() > kNegligible && powers_.size() < kMostPowers);
    miss_ = 1 - chance;
  }

  static PatternRow row(const SparseRows& rows, std::size_t row, double chance) {
    return {rows.pattern(row).data(), chance, rows.pattern(row).size()};
  }

  double value(std::size_t t) const { return power(counts_[t]); }
  double without(std::size_t t, double /*chance*/) const { return power(counts_[t] - 1); }
  void add(std::size_t t, double /*chance*/) { ++counts_[t]; }
  void drop(std::size_t t, double /*chance*/) { --counts_[t]; }
  void clear() { std::fill(counts_.begin(), counts_.end(), 0); }

 private:
  static constexpr double kNegligible = 1e-16;
  static constexpr std::size_t kMostPowers = 4096;

  double power(std::size_t count) const {
    if (count < kMostPowers) return powers_[std::min(count, powers_.size() - 1)];
    return std::pow(miss_, count);
  }

  std::vector<std::uint32_t> counts_;
  std::vector<double> powers_;
  double miss_ = 0;
};

class MultipliedMisses {
 public:
  MultipliedMisses(std::size_t targets, double /*chance*/) : misses_(targets) {}

  static SparseRow<double> row(const SparseRows& rows, std::size_t row, double /*chance*/) {
    return rows.row(row);
  }

  double value(std::size_t t) const { return misses_[t].value(); }
  double without(std::size_t t, double chance) const { return misses_[t].without(1 - chance); }
  void add(std::size_t t, double chance) { misses_[t].replace(1, 1 - chance); }
  void drop(std::size_t t, double chance) { misses_[t].replace(1 - chance, 1); }
  void clear() { std::fill(misses_.begin(), misses_.end(), MissChance{}); }

 private:
  std::vector<MissChance> misses_;
};

// A change costs the item's row. Gains catch up only when they are asked for, at one column for
// each target whose open weight then differs, so changes that undo each other cost nothing more.
template <class Misses>
class CoverageNeighborhood final : public Neighborhood {
 public:
  explicit CoverageNeighborhood(std::shared_ptr<const CoverIndex> index)
      : index_(std::move(index)),
        weights_(index_->weights),
        misses_(weights_.size(), index_->chance),
        open_(weights_),
        counted_(weights_.size()),
        changed_(weights_.size()),
        gains_(index_->rows.rows()) {
    changed_.add_all();
  }

  std::unique_ptr<Neighborhood> clone() const override {
    return std::make_unique<CoverageNeighborhood>(index_);
  }

  double add(Index candidate, Control& control) override {
    return sum_over(candidate, control, [&](std::size_t t, double chance) {
      misses_.add(t, chance);
      changed_.add(t);
      return chance * std::exchange(open_[t], weights_[t] * misses_.value(t));
    });
  }

  double drop(Index candidate, Control& control) override {
    return sum_over(candidate, control, [&](std::size_t t, double chance) {
      misses_.drop(t, chance);
      changed_.add(t);
      return chance * (open_[t] = weights_[t] * misses_.value(t));
    });
  }

  double gain(Index candidate, Control& control) override {
    const auto row = Misses::row(index_->rows, candidate, index_->chance);
    control.spend(15 + static_cast<Work>(row.size * 2 / 3));
    return row_sum(
        row, [open = open_.data()](std::size_t t, double chance) { return chance * open[t]; });
  }

  double loss(Index candidate, Control& control) override {
    return sum_over(candidate, control, [&](std::size_t t, double chance) {
      return chance * weights_[t] * misses_.without(t, chance);
    });
  }

  const double* gains(Control& control) override {
    changed_.drain([&](std::size_t t) {
      const double open = open_[t];
      control.spend(4 + spread(t, open - std::exchange(counted_[t], open), gains_.data()));
    });
    return gains_.data();
  }

  double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) override {
    Work work = 0;
    const double lost = sum_over(dropped, control, [&](std::size_t t, double chance) {
      const double reopened = chance * weights_[t] * misses_.without(t, chance);
      work += spread(t, scale * reopened, deltas);
      return reopened;
    });
    control.spend(work);
    return lost;
  }

  void clear(Control& control) override {
    misses_.clear();
    open_ = weights_;
    std::fill(counted_.begin(), counted_.end(), 0);
    std::fill(gains_.begin(), gains_.end(), 0);
    changed_.add_all();
    control.spend(2 * static_cast<Work>(counted_.size()));
  }

 private:
  template <class Term>
  double sum_over(Index candidate, Control& control, const Term& term) {
    const auto row = Misses::row(index_->rows, candidate, index_->chance);
    double sum = 0;
    for (std::size_t k = 0; k < row.size; ++k) sum += term(row.target(k), row.value(k));
    control.spend(20 + 3 * static_cast<Work>(row.size));
    return sum;
  }

  // Credits a change in a target's open weight to all who may cover it, and returns the work.
  Work spread(std::size_t t, double change, double* out) const {
    if (change == 0) return 0;
    const auto column = Misses::row(index_->columns, t, index_->chance);
    std::size_t k = 0;
    for (; k + 4 <= column.size; k += 4) {
      for (std::size_t j = k; j < k + 4; ++j) out[column.target(j)] += change * column.value(j);
    }
    for (; k < column.size; ++k) out[column.target(k)] += change * column.value(k);
    return 12 + static_cast<Work>(column.size);
  }

  std::shared_ptr<const CoverIndex> index_;
  const std::vector<double>& weights_;
  Misses misses_;
  std::vector<double> open_;     // Each target's weight times its chance of being missed.
  std::vector<double> counted_;  // The open weight of each target that the gains reflect.
  ChangedTargets changed_;
  std::vector<double> gains_;
};

}  // namespace

std::unique_ptr<Neighborhood> Coverage::neighborhood(const Drawing& drawing,
                                                     const NeighborhoodScope& scope,
                                                     Control& control) const {
  const Distribution& outcomes = drawing.outcomes;
  if (!outcomes.independent())
    return neighborhood_over_scenarios(over_scenarios(*this, outcomes), scope.candidates, control);
  if (!outcomes.has_means(1)) return nullptr;
  auto index = std::make_shared<CoverIndex>(CoverIndex{weights_, {}, {}});
  SparseRows& rows = index->rows;
  bool equal = true;
  std::size_t entries = 0;
  for (const Index item : scope.candidates) entries += reach_.row_size(item);
  if (!reach_.is_dense()) rows.indices.reserve(entries);
  for (const Index item : scope.candidates) {
    if (drawing.repeats > 1 && !draws_act_separately(reach_, outcomes, item)) return nullptr;
    const double mean = outcomes.mean(item, {0, 1});
    const auto append = [&](std::size_t t, double a) {
      const double chance = a * mean;
      if (!(chance > 0)) return;
      if (rows.indices.empty()) index->chance = chance;
      if (equal && chance != index->chance) rows.values.assign(rows.indices.size(), index->chance);
      equal = equal && chance == index->chance;
      rows.indices.push_back(static_cast<Index>(t));
      if (!equal) rows.values.push_back(chance);
    };
    reach_.visit_row(item, [&](const auto& row) {
      if constexpr (std::is_same_v<decltype(row), const PatternRow&>) {
        if (equal && index->chance > 0 && row.constant * mean == index->chance) {
          rows.indices.insert(rows.indices.end(), row.targets, row.targets + row.size);
          return;
        }
      }
      for (std::size_t k = 0; k < row.size; ++k) append(row.target(k), row.value(k));
    });
    rows.end_row();
    control.spend(20 + 2 * static_cast<Work>(reach_.row_size(item)));
  }
  index->columns = rows.transposed(weights_.size(), control);
  if (equal) return std::make_unique<CoverageNeighborhood<CountedMisses>>(std::move(index));
  return std::make_unique<CoverageNeighborhood<MultipliedMisses>>(std::move(index));
}

}  // namespace smsm
