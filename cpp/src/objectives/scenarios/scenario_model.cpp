#include "objectives/scenarios/scenario_model.hpp"

#include "objectives/common/rows.hpp"
#include "objectives/scenarios/scenario_sets.hpp"
#include "support/compensated_sum.hpp"
#include "support/memory.hpp"

namespace smsm {
namespace {

// It keeps only each target's picks. An entry of a gain goes through those until, in every scenario
// in which its item works, one of them does too.
class BitsetEvaluator final : public Evaluator {
 public:
  explicit BitsetEvaluator(const ScenarioModel& model)
      : Evaluator(model.matrix.rows()),
        model_(model),
        sets_(model.outcomes.scenario_probabilities()),
        picks_(model.weights.size()) {
    for (Index item = 0; item < model.matrix.rows(); ++item)
      bits_.push_back(model.outcomes.scenario_bits(item).data());
  }

  std::size_t batch_size() const override {
    return model_.matrix.mean_row_size() * sets_.words() >= 1000 ? 8 : 1;
  }

 private:
  // About how many picks an entry meets.
  static constexpr Work kDepth = 4;

  static bool is_picked(ItemState state) {
    if (state.seen > 0 || !state.whole())
      throw std::logic_error("an evaluator over scenarios takes only whole draws");
    return state.draws > 0;
  }

  // What the item adds to the other picks.
  double margin(Index item) const {
    thread_local std::vector<ScenarioWord> scratch;
    scratch.resize(sets_.words());
    return vectorized([&, open = Span<ScenarioWord>(scratch)] {
      double sum = 0;
      double unopposed = 0;
      model_.matrix.for_each_in_row(item, [&](std::size_t t, double value) {
        if (value == 0) return;
        const double weight = model_.weights[t];
        if (picks_[t].empty()) {
          unopposed += weight * value;
          return;
        }
        for_each_runner_up(
            picks_[t], {value, item}, open, [this](Index other) { return bits_[other]; },
            [&](double lower, const ScenarioWord* first, const ScenarioWord* second) {
              sum += weight * (value - lower) * sets_.chance(first, second);
            });
      });
      return sum + unopposed * sets_.chance(bits_[item], bits_[item]);
    });
  }

  Work passes() const {
    return picked_ == 0 ? 2 : 2 * std::min<Work>(picked_, kDepth) * sets_.work();
  }

  void update(Index item, ItemState from, Control& control) override {
    const bool picked = is_picked(state(item));
    if (picked == is_picked(from)) return;
    value_.add(picked ? margin(item) : -margin(item));
    model_.matrix.for_each_in_row(item, [&](std::size_t t, double value) {
      if (value == 0) return;
      picked ? picks_.add(t, {value, item}) : picks_.remove(t, item);
    });
    picked_ += picked ? 1 : -1;
    if (picked_ == 0) value_ = {};
    control.spend((20 + passes()) * row_work(model_.matrix, item));
  }

  void clear() override {
    picks_.clear();
    picked_ = 0;
    value_ = {};
  }

  double compute_value(Control& /*control*/) override { return value_.value(); }

  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    for_each_row(model_.matrix, moves, passes(), control, [&](std::size_t k, int) {
      const bool picked = is_picked(moves[k].to);
      const Index item = moves[k].item;
      out[k] = picked == is_picked(state(item)) ? 0 : picked ? margin(item) : -margin(item);
    });
  }

  ScenarioModel model_;
  ScenarioSets sets_;
  std::vector<const ScenarioWord*> bits_;
  PicksByTarget picks_;
  Index picked_ = 0;
  CompensatedSum value_;
};

}  // namespace

std::vector<double> ScenarioModel::outcomes_of(Span<const Index> items, Control& control) const {
  const std::size_t count = scenarios();
  require_memory("the scenarios", 8.0 * static_cast<double>(items.size() * count));
  std::vector<double> table(items.size() * count);
  for (std::size_t k = 0; k < items.size(); ++k) {
    for (std::size_t s = 0; s < count; ++s)
      table[k * count + s] = outcomes.scenario_outcome(static_cast<Index>(s), items[k]);
    control.spend(8 * static_cast<Work>(count));
  }
  return table;
}

std::unique_ptr<Evaluator> bitset_evaluator(const ScenarioModel& model) {
  if (!model.binary() || model.rule != ScenarioModel::Rule::kBestOffer) return nullptr;
  return std::make_unique<BitsetEvaluator>(model);
}

}  // namespace smsm
