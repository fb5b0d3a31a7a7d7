#pragma once

#include "objectives/common/sparse_rows.hpp"
#include "objectives/targets/target_rule.hpp"
#include "support/simd.hpp"

// An *expectation* takes a target's picks to their expected value, and to a summary from which the
// gain of any other item's first draw follows quickly:
//
//   double summarize(Span<const TargetPick> picks, Summary& summary) const;
//   double gain(const Summary& summary, Index item, double amount) const;
//   Work gain_work() const;
//   Work summary_work(std::size_t picks) const;
//   static constexpr bool kExact;  // Otherwise values err a little upward.
//
// It is built for a list of items, which go by their positions there. A summary is made anew at
// each change, so no rounding error builds up.

namespace smsm {

struct TargetPick {
  Index item;
  double amount;
  ItemState state;
};
using Summary = std::vector<double>;

/// Each target's picks and their summary.
template <class Expectation>
class TargetPicks {
 public:
  TargetPicks(const TargetModel& model, std::shared_ptr<const Expectation> expectation)
      : weights_(model.weights), expectation_(std::move(expectation)), targets_(weights_.size()) {
    empty_.value = expectation_->summarize({}, empty_.summary);
  }

  const std::shared_ptr<const Expectation>& expectation() const { return expectation_; }
  const Summary& summary(std::size_t t) const { return at(t).summary; }
  /// About the work of a summary.
  Work change_work(std::size_t t) const {
    return 20 + expectation_->gain_work() +
           expectation_->summary_work(targets_[t].picks.size() + 1);
  }

  /// Returns the change in the weighted value.
  double set(std::size_t t, const TargetPick& pick) {
    const double before = at(t).value;
    put(t, pick);
    summarize(t);
    return weights_[t] * (targets_[t].value - before);
  }

  /// The two steps of `set`. Threads may take the second at different targets.
  void put(std::size_t t, const TargetPick& pick) { put(pick, targets_[t].picks); }
  void summarize(std::size_t t) {
    Target& target = targets_[t];
    target.value =
        vectorized([&] { return expectation_->summarize(target.picks, target.summary); });
  }

  /// What `set` would return, and the summary that it would leave. Threads may share this call.
  double change(std::size_t t, const TargetPick& pick, Summary& summary) const {
    thread_local std::vector<TargetPick> picks;
    put(pick, picks = targets_[t].picks);
    return weights_[t] * (expectation_->summarize(picks, summary) - at(t).value);
  }

  /// The weighted gain of an item that is now in the state `from`.
  double gain(std::size_t t, const TargetPick& pick, ItemState from) const {
    if (from.absent() && pick.state.seen == 0 && pick.state.draws <= 1)
      return weights_[t] * pick.state.draws *
             expectation_->gain(summary(t), pick.item, pick.amount);
    thread_local Summary scratch;
    return change(t, pick, scratch);
  }

  double value() const {
    return compensated_lane_sum(targets_.size(),
                                [&](std::size_t t) { return weights_[t] * at(t).value; });
  }
  void clear() {
    for (Target& target : targets_) target.picks.clear();
  }

 private:
  struct Target {
    std::vector<TargetPick> picks;  // By falling amount.
    Summary summary;
    double value = 0;
  };

  const Target& at(std::size_t t) const { return targets_[t].picks.empty() ? empty_ : targets_[t]; }

  static void put(const TargetPick& pick, std::vector<TargetPick>& picks) {
    const auto before = [&](const TargetPick& other) {
      return other.amount != pick.amount ? other.amount > pick.amount : other.item < pick.item;
    };
    auto place = std::partition_point(picks.begin(), picks.end(), before);
    if (place != picks.end() && place->item == pick.item) place = picks.erase(place);
    if (!pick.state.absent()) picks.insert(place, pick);
  }

  const std::vector<double>& weights_;
  std::shared_ptr<const Expectation> expectation_;
  std::vector<Target> targets_;
  Target empty_;
};

inline Items items_of(Span<const Move> states) {
  Items items;
  for (const Move& move : states) items.push_back(move.item);
  return items;
}

/// For an expectation that was built for the items of these states, whose entries are `columns`.
template <class Expectation>
double value_of_states(const TargetModel& model, const Matrix& columns,
                       const Expectation& expectation, Span<const Move> states, Control& control) {
  std::vector<double> values(model.weights.size());
  const auto summarize = [&](std::size_t begin, std::size_t end, int) {
    std::vector<TargetPick> picks;
    Summary summary;
    for (std::size_t t = begin; t < end; ++t) {
      picks.clear();
      columns.for_each_in_row(static_cast<Index>(t), [&](std::size_t k, double entry) {
        if (entry > 0)
          picks.push_back({static_cast<Index>(k), model.amount(t, entry), states[k].to});
      });
      values[t] = expectation.summarize(picks, summary);
    }
  };
  const Work each = expectation.summary_work(1 + static_cast<std::size_t>(columns.mean_row_size()));
  parallel_for(control, values.size(), each * static_cast<Work>(values.size()), summarize);
  return compensated_lane_sum(values.size(),
                              [&](std::size_t t) { return model.weights[t] * values[t]; });
}

/// An expectation whose summaries are short may lay them side by side, a column for each target,
/// so that a dense row's gain runs in vector instructions. It then has `table_rows`, `tabulate` and
/// `gain_by_table`.
template <class Expectation, class = void>
struct HasTable : std::false_type {};
template <class Expectation>
struct HasTable<Expectation, std::void_t<decltype(&Expectation::table_rows)>> : std::true_type {};

/// For an expectation that was built for all items, and takes any states.
template <class Expectation>
class TargetEvaluator final : public Evaluator {
 public:
  TargetEvaluator(const TargetModel& model, Expectation expectation)
      : Evaluator(model.matrix.rows()),
        model_(model),
        picks_(model, std::make_shared<const Expectation>(std::move(expectation))),
        changed_(model.weights.size()) {
    if constexpr (HasTable<Expectation>::value) {
      if (model.matrix.is_dense())
        table_.resize(picks_.expectation()->table_rows() * model.weights.size());
      TargetEvaluator::clear();
    }
  }

  bool exact() const override { return Expectation::kExact; }
  std::size_t batch_size() const override { return row_batch_size(model_.matrix); }

 private:
  void update(Index item, ItemState /*from*/, Control& control) override {
    model_.for_each_amount(item, [&](std::size_t t, double amount) {
      picks_.put(t, {item, amount, state(item)});
      changed_.add(t);
    });
    control.spend(30 * row_work(model_.matrix, item));
  }

  // Summaries wait until they are read, so a whole plan costs one at each target.
  void catch_up(Control& control) {
    changed_.drain([&](std::size_t t) { behind_.push_back(t); });
    Work work = 0;
    for (const std::size_t t : behind_) work += picks_.change_work(t);
    parallel_for(control, behind_.size(), work, [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t k = begin; k < end; ++k) picks_.summarize(behind_[k]);
    });
    for (std::size_t k = 0; k < behind_.size() && !table_.empty(); ++k) tabulate(behind_[k]);
    behind_.clear();
  }

  void tabulate(std::size_t t) {
    if constexpr (HasTable<Expectation>::value) {
      picks_.expectation()->tabulate(picks_.summary(t), model_.weights[t], &table_[t],
                                     model_.weights.size());
    }
  }

  void clear() override {
    picks_.clear();
    behind_.clear();
    for (std::size_t t = 0; t < model_.weights.size() && !table_.empty(); ++t) tabulate(t);
  }
  double compute_value(Control& control) override {
    catch_up(control);
    control.spend(static_cast<Work>(model_.weights.size()));
    return picks_.value();
  }
  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    catch_up(control);
    for_each_row(
        model_.matrix, moves, picks_.expectation()->gain_work(), control,
        [&](std::size_t k, int) { out[k] = vectorized([&] { return gain_of(moves[k]); }); });
  }

  // Bounds on policies ask about a second draw. A coarse law would understate the better of the
  // two, so there it counts as another item's.
  double gain_of(Move move) const {
    ItemState from = state(move.item);
    if (!Expectation::kExact && from.draws == 1 && move.to.draws == 2) {
      from = {};
      move.to = {0, 1};
    }
    if constexpr (HasTable<Expectation>::value) {
      if (!table_.empty() && from.absent() && move.to.seen == 0 && move.to.draws <= 1) {
        const Span<const double> amounts(model_.dense_amounts(move.item), model_.weights.size());
        return move.to.draws *
               picks_.expectation()->gain_by_table(table_.data(), move.item, amounts);
      }
    }
    double sum = 0;
    model_.for_each_amount(move.item, [&](std::size_t t, double amount) {
      sum += picks_.gain(t, {move.item, amount, move.to}, from);
    });
    return sum;
  }

  TargetModel model_;
  TargetPicks<Expectation> picks_;
  ChangedTargets changed_;
  std::vector<std::size_t> behind_;
  std::vector<double> table_;
};

}  // namespace smsm
