#include "smsm/objectives/linear.hpp"

#include <algorithm>

#include "objectives/common/native_relaxation.hpp"
#include "objectives/common/repeat_relaxation.hpp"
#include "support/checks.hpp"
#include "support/running_sum.hpp"

namespace smsm {
namespace {

class LinearEvaluator final : public Evaluator {
 public:
  LinearEvaluator(const std::vector<double>& values, const Distribution& outcomes)
      : Evaluator(static_cast<Index>(values.size())), values_(values), outcomes_(outcomes) {}

  // No item changes another's gain, so there are no rises to add.
  bool focus(Span<const Index> /*candidates*/, Control& /*control*/) override { return true; }

 private:
  double change(Index item, ItemState from, ItemState to) const {
    return values_[item] * (outcomes_.mean(item, to) - outcomes_.mean(item, from));
  }

  void update(Index item, ItemState from, Control& control) override {
    value_.add(change(item, from, state(item)));
    control.spend(20);
  }
  void clear() override { value_ = {}; }
  double compute_value(Control& control) override {
    if (value_.cancelled()) replay(control);
    return value_.value();
  }
  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    for (const Move& move : moves) {
      *out++ = change(move.item, state(move.item), move.to);
      control.spend(20);
    }
  }

  const std::vector<double>& values_;
  const Distribution& outcomes_;
  RunningSum value_;
};

class LinearRealization final : public Realization {
 public:
  explicit LinearRealization(const std::vector<double>& values) : values_(values) {}

  std::unique_ptr<Realization> clone() const override {
    return std::make_unique<LinearRealization>(*this);
  }
  double value() const override { return value_.value(); }
  double gain(Index item, double from, double to) const override {
    return values_[item] * (to - from);
  }
  // Taking back the very term that was added lets the sum's second word keep the small ones.
  void set(Index item, double from, double to) override {
    value_.add(-values_[item] * from);
    value_.add(values_[item] * to);
  }
  bool can_lower() const override { return true; }

 private:
  const std::vector<double>& values_;
  CompensatedSum value_;
};

// Without repeats there are no multipliers: each weight is the item's expected worth. With them,
// the best of an item's draws is at most a level plus each draw's excess over that level.
class LinearRelaxation final : public NativeRelaxation {
 public:
  LinearRelaxation(const std::vector<double>& values, const Drawing& drawing)
      : values_(values), outcomes_(drawing.outcomes), levels_(values.size()) {
    if (drawing.repeats == 1 || !outcomes_.has_means(2)) return;
    for (Index item = 0; item < static_cast<Index>(values.size()); ++item) {
      ceilings_.push_back(outcomes_.ceiling(item, 1e-6));
    }
  }

  const std::vector<double>& ceilings() const override { return ceilings_; }

  void fit(Span<const Index> plan, double* multipliers, Control& /*control*/) override {
    if (ceilings_.empty()) return;
    std::fill_n(multipliers, ceilings_.size(), 0);
    for (const Index item : plan) {
      multipliers[item] = std::min(outcomes_.mean(item, {0, 1}), ceilings_[item]);
    }
  }

  double load(double* multipliers, Control& control) override {
    CompensatedSum constant;
    for (std::size_t item = 0; item < ceilings_.size(); ++item) {
      constant.add(values_[item] * (levels_[item] = multipliers[item]));
    }
    control.spend(static_cast<Work>(ceilings_.size()));
    return constant.value();
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    for (const Index item : items) weights[item] += values_[item] * excess(item, levels_[item]);
    control.spend(20 * static_cast<Work>(items.size()));
  }

  void derivatives(Span<const Share> picks, double* out, Control& /*control*/) override {
    if (ceilings_.empty()) return;
    std::copy(values_.begin(), values_.end(), out);
    for (const auto& [item, draws] : picks) {
      const double nudge = 1e-7 * ceilings_[item];
      const double fall = excess(item, levels_[item]) - excess(item, levels_[item] + nudge);
      if (nudge > 0) out[item] -= draws * values_[item] * (fall / nudge);
    }
  }

  void preconditioner(double* out) const override {
    for (std::size_t item = 0; item < ceilings_.size(); ++item) {
      out[item] = values_[item] > 0 ? ceilings_[item] / values_[item] : 0;
    }
  }

 private:
  double excess(Index item, double level) const {
    return std::max(outcomes_.mean(item, {level, 1}) - level, 0.0);
  }

  const std::vector<double>& values_;
  const Distribution& outcomes_;
  std::vector<double> levels_;
  std::vector<double> ceilings_;
};

// A fixed plan cannot stop drawing an item that has turned out well, so it has a tighter bound.
class RepeatedLinear final : public RepeatRelaxation {
 public:
  RepeatedLinear(const std::vector<double>& values, const Drawing& drawing)
      : RepeatRelaxation(static_cast<Index>(values.size()), drawing, {}), values_(values) {}

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<RepeatedLinear>(*this);
  }

 private:
  double contribution(Index item, double draws) const override {
    return values_[item] * mean(item, draws);
  }
  Work contribution_work(Index /*item*/) const override { return 50; }

  const std::vector<double>& values_;
};

}  // namespace

Linear::Linear(std::vector<double> values) : values_(std::move(values)) {
  checked_size("items", values_.size());
  require_non_negative("v", values_);
}

std::unique_ptr<Realization> Linear::realization() const {
  return std::make_unique<LinearRealization>(values_);
}

std::unique_ptr<Evaluator> Linear::closed_form(const Drawing& drawing) const {
  return std::make_unique<LinearEvaluator>(values_, drawing.outcomes);
}

std::unique_ptr<Relaxation> Linear::relaxation(const Drawing& drawing, BoundTarget bounded) const {
  if (!drawing.outcomes.has_means(1)) return nullptr;
  if (bounded == BoundTarget::kFixedPlans && drawing.repeats > 1 && has_closed_form(drawing))
    return std::make_unique<RepeatedLinear>(values_, drawing);
  return std::make_unique<LinearRelaxation>(values_, drawing);
}

// A fixed plan's value depends on the means alone, however the items are correlated.
std::unique_ptr<Evaluator> Linear::scenario_evaluator(const Drawing& drawing) const {
  return closed_form(drawing);
}

std::unique_ptr<Relaxation> Linear::scenario_relaxation(const Drawing& drawing) const {
  return std::make_unique<LinearRelaxation>(values_, drawing);
}

}  // namespace smsm
