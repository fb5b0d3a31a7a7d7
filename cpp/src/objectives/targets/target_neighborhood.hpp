#pragma once

#include "objectives/common/neighborhood.hpp"
#include "objectives/common/sparse_rows.hpp"
#include "objectives/targets/target_picks.hpp"

namespace smsm {

/// It keeps what each entry of a candidate adds. A change costs, at each of the item's targets, a
/// new summary and a gain for each candidate there.
template <class Expectation>
class TargetNeighborhood final : public Neighborhood {
 public:
  struct Entries {
    SparseRows rows;  ///< The candidates' amounts.
    SparseRows columns;
    Index repeats = 1;
  };

  TargetNeighborhood(const TargetModel& model, std::shared_ptr<const Entries> entries,
                     std::shared_ptr<const Expectation> expectation)
      : model_(model),
        entries_(std::move(entries)),
        picks_(model, std::move(expectation)),
        draws_(entries_->rows.rows()),
        gains_(draws_.size()),
        entry_gains_(entries_->columns.indices.size()),
        changed_(model.weights.size()) {
    changed_.add_all();
  }

  std::unique_ptr<Neighborhood> clone() const override {
    return std::make_unique<TargetNeighborhood>(model_, entries_, picks_.expectation());
  }

  double add(Index candidate, Control& control) override { return change(candidate, 1, control); }
  double drop(Index candidate, Control& control) override {
    return -change(candidate, -1, control);
  }

  double gain(Index candidate, Control& control) override {
    return sum_over_targets(candidate, 1, control, [&](std::size_t t, const TargetPick& pick) {
      return picks_.gain(t, pick, state_of(candidate));
    });
  }

  double loss(Index candidate, Control& control) override {
    return -sum_over_targets(candidate, -1, control, [&](std::size_t t, const TargetPick& pick) {
      return picks_.change(t, pick, scratch_);
    });
  }

  const double* gains(Control& control) override {
    changed_.drain([&](std::size_t t) {
      for_each_entry(t, control, [&](std::size_t k, Index candidate, double amount) {
        const ItemState now = state_of(candidate);
        const double gain = draws_[candidate] < entries_->repeats
                                ? picks_.gain(t, {candidate, amount, now.plus(1)}, now)
                                : 0;
        gains_[candidate] += gain - std::exchange(entry_gains_[k], gain);
      });
    });
    return gains_.data();
  }

  // What another draw of a pick would gain is left as it is.
  double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) override {
    const Expectation& expectation = *picks_.expectation();
    return -sum_over_targets(dropped, -1, control, [&](std::size_t t, const TargetPick& pick) {
      const double change = picks_.change(t, pick, scratch_);
      for_each_entry(t, control, [&](std::size_t k, Index candidate, double amount) {
        if (draws_[candidate] > 0) return;
        const double gain = model_.weights[t] * expectation.gain(scratch_, candidate, amount);
        deltas[candidate] += scale * (gain - entry_gains_[k]);
      });
      return change;
    });
  }

  void clear(Control& control) override {
    picks_.clear();
    std::fill(draws_.begin(), draws_.end(), 0);
    std::fill(gains_.begin(), gains_.end(), 0);
    std::fill(entry_gains_.begin(), entry_gains_.end(), 0);
    changed_.add_all();
    control.spend(static_cast<Work>(entry_gains_.size()));
  }

 private:
  ItemState state_of(Index candidate) const { return {0, static_cast<double>(draws_[candidate])}; }

  double change(Index candidate, Index more, Control& control) {
    const double sum =
        sum_over_targets(candidate, more, control, [&](std::size_t t, const TargetPick& pick) {
          changed_.add(t);
          return picks_.set(t, pick);
        });
    draws_[candidate] += more;
    return sum;
  }

  // Of `term(target, the candidate there with so many more draws)`.
  template <class Term>
  double sum_over_targets(Index candidate, Index more, Control& control, const Term& term) {
    const SparseRow<double> row = entries_->rows.row(candidate);
    double sum = 0;
    Work work = 20;
    for (std::size_t k = 0; k < row.size; ++k) {
      sum += term(row.target(k), {candidate, row.value(k), state_of(candidate).plus(more)});
      work += picks_.change_work(row.target(k));
    }
    control.spend(work);
    return sum;
  }

  template <class Body>
  void for_each_entry(std::size_t t, Control& control, const Body& body) const {
    const SparseRows& columns = entries_->columns;
    vectorized([&] {
      for (std::size_t k = columns.starts[t]; k < columns.starts[t + 1]; ++k)
        body(k, columns.indices[k], columns.values[k]);
    });
    control.spend(picks_.expectation()->gain_work() * static_cast<Work>(columns.pattern(t).size()));
  }

  TargetModel model_;
  std::shared_ptr<const Entries> entries_;
  TargetPicks<Expectation> picks_;
  Items draws_;
  std::vector<double> gains_;
  std::vector<double> entry_gains_;
  ChangedTargets changed_;
  Summary scratch_;
};

/// For an expectation that was built for these candidates.
template <class Expectation>
std::unique_ptr<Neighborhood> target_neighborhood(const TargetModel& model, Expectation expectation,
                                                  Span<const Index> candidates, Index repeats,
                                                  Control& control) {
  auto entries = std::make_shared<typename TargetNeighborhood<Expectation>::Entries>();
  entries->repeats = repeats;
  for (const Index item : candidates) {
    model.for_each_amount(item, [&](std::size_t t, double amount) {
      entries->rows.indices.push_back(static_cast<Index>(t));
      entries->rows.values.push_back(amount);
    });
    entries->rows.end_row();
    control.spend(4 * row_work(model.matrix, item));
  }
  entries->columns = entries->rows.transposed(model.weights.size(), control);
  return std::make_unique<TargetNeighborhood<Expectation>>(
      model, std::move(entries), std::make_shared<const Expectation>(std::move(expectation)));
}

}  // namespace smsm
