#include "smsm/objectives/coverage.hpp"

#include <map>

#include "objectives/common/miss_chance.hpp"
#include "objectives/common/rows.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// f is linear in each outcome, so only means matter. A gain or a change costs one row.
class CoverageEvaluator final : public Evaluator {
 public:
  CoverageEvaluator(const Coverage& objective, const Distribution& outcomes)
      : Evaluator(objective.size()),
        reach_(objective.matrix()),
        weights_(objective.weights()),
        outcomes_(outcomes),
        misses_(weights_.size()),
        open_(weights_) {}

  std::size_t batch_size() const override { return row_batch_size(reach_); }

 private:
  double mean(Index item) const {
    return state(item).absent() ? 0 : outcomes_.mean(item, state(item));
  }

  // The derivative of the value by the item's mean outcome, which is `mean` now.
  double slope(Index item, double mean) const {
    const double* open = open_.data();
    if (reach_.is_pattern() && reach_.constant() * mean < 1) {
      const double a = reach_.constant();
      const auto term = [open](std::size_t t, double) { return open[t]; };
      return a / (1 - a * mean) * sum_over_row(reach_, item, term);
    }
    if (mean == 0) {
      return sum_over_row(reach_, item, [open](std::size_t t, double a) { return a * open[t]; });
    }
    return sum_over_row(reach_, item, [&](std::size_t t, double a) {
      return a * weights_[t] * misses_[t].without(1 - a * mean);
    });
  }

  void update(Index item, ItemState from, Control& control) override {
    const double before = outcomes_.mean(item, from);
    const double after = mean(item);
    if (after == before) return;
    // Adding up gains keeps the digits of tiny probabilities, which 1 - product would lose.
    value_.add((after - before) * slope(item, before));
    reach_.for_each_in_row(item, [&](std::size_t t, double a) {
      misses_[t].replace(1 - a * before, 1 - a * after);
      open_[t] = weights_[t] * misses_[t].value();
    });
    control.spend(4 * row_work(reach_, item));
  }

  void clear() override {
    std::fill(misses_.begin(), misses_.end(), MissChance{});
    open_ = weights_;
    value_ = {};
  }

  double compute_value(Control& /*control*/) override { return value_.value(); }

  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    for_each_row(reach_, moves, 1, control, [&](std::size_t k, int) {
      const double now = mean(moves[k].item);
      out[k] = (outcomes_.mean(moves[k].item, moves[k].to) - now) * slope(moves[k].item, now);
    });
  }

  const Matrix& reach_;
  const std::vector<double>& weights_;
  const Distribution& outcomes_;
  std::vector<MissChance> misses_;
  std::vector<double> open_;  // Each target's weight times its chance of being missed.
  CompensatedSum value_;
};

class CoverageRealization final : public Realization {
 public:
  explicit CoverageRealization(const Coverage& objective)
      : reach_(objective.matrix()), open_(objective.weights()) {}

  std::unique_ptr<Realization> clone() const override {
    return std::make_unique<CoverageRealization>(*this);
  }
  double value() const override { return value_; }

  // Since `from` < `to` <= 1, no divisor is zero.
  double gain(Index item, double from, double to) const override {
    const double* open = open_.data();
    if (from == 0) {
      return to * sum_over_row(reach_, item, [=](std::size_t t, double a) { return a * open[t]; });
    }
    const auto term = [=](std::size_t t, double a) { return a * open[t] / (1 - a * from); };
    return (to - from) * sum_over_row(reach_, item, term);
  }

  void set(Index item, double from, double to) override {
    value_ += gain(item, from, to);
    reach_.for_each_in_row(
        item, [&](std::size_t t, double a) { open_[t] *= (1 - a * to) / (1 - a * from); });
  }

 private:
  const Matrix& reach_;
  std::vector<double> open_;
  double value_ = 0;
};

// The mean best draw of each item that has any, with a standard error of at most 0.002.
std::vector<double> sampled_means(const Distribution& outcomes, Index n_items,
                                  const std::map<Index, Index>& draws, Index copies) {
  constexpr Index kBatches = 256;
  constexpr Index kBatch = 256;
  std::vector<double> means(n_items);
  for (Index batch = 0; batch < kBatches; ++batch) {
    const auto sample =
        outcomes.sample(Stream(0, Purpose::kValue).fork(batch), n_items, kBatch, copies);
    for (const auto& [item, count] : draws) {
      for (Index k = 0; k < kBatch; ++k) {
        double best = 0;
        for (Index copy = 0; copy < count; ++copy) best = std::max(best, sample->at(k, item, copy));
        means[item] += best / (kBatches * kBatch);
      }
    }
  }
  return means;
}

}  // namespace

Coverage::Coverage(Matrix reach, std::vector<double> weights)
    : reach_(std::move(reach)), weights_(target_weights(std::move(weights), reach_.columns())) {
  reach_.require_within("a", 0, 1, "from 0 to 1");
}

Coverage Coverage::with_weights(std::vector<double> weights) const {
  Coverage result = *this;
  result.weights_ = target_weights(std::move(weights), reach_.columns());
  return result;
}

std::vector<double> Coverage::chances(const Items& items, const Distribution& outcomes) const {
  require_items("items", items, size());
  if (outcomes.size() != kAnySize && outcomes.size() != size()) {
    refuse("outcomes describes ", outcomes.size(), " items but the objective has ", size());
  }
  std::map<Index, Index> draws;
  Index most = 1;
  for (const Index item : items) most = std::max(most, ++draws[item]);
  const Span<const double> scenarios = outcomes.scenario_probabilities();
  std::vector<double> result(weights_.size());
  std::vector<double> covered;
  for (std::size_t scenario = 0; scenario < std::max<std::size_t>(scenarios.size(), 1);
       ++scenario) {
    covered.assign(weights_.size(), 0);
    std::vector<double> means;
    if (scenarios.empty() && !outcomes.has_means(most))
      means = sampled_means(outcomes, size(), draws, most);
    for (const auto& [item, count] : draws) {
      double mean = means.empty() ? 0 : means[item];
      if (!scenarios.empty()) mean = outcomes.scenario_outcome(static_cast<Index>(scenario), item);
      if (outcomes.has_means(most)) mean = outcomes.mean(item, {0, static_cast<double>(count)});
      if (mean > 1)
        refuse("outcomes can be above 1 for item ", item, "; coverage needs outcomes from 0 to 1");
      reach_.for_each_in_row(
          item, [&](std::size_t t, double a) { covered[t] += (1 - covered[t]) * a * mean; });
    }
    for (std::size_t t = 0; t < result.size(); ++t)
      result[t] += (scenarios.empty() ? 1 : scenarios[scenario]) * covered[t];
  }
  return result;
}

std::unique_ptr<Realization> Coverage::realization() const {
  return std::make_unique<CoverageRealization>(*this);
}

bool Coverage::has_closed_form(const Drawing& drawing) const {
  return drawing.outcomes.has_means(drawing.repeats);
}

std::unique_ptr<Evaluator> Coverage::closed_form(const Drawing& drawing) const {
  return std::make_unique<CoverageEvaluator>(*this, drawing.outcomes);
}

}  // namespace smsm
