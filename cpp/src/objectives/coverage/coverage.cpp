#include "smsm/objectives/coverage.hpp"

#include <map>
#include <memory>

#include "objectives/common/miss_chance.hpp"
#include "objectives/common/rows.hpp"
#include "objectives/coverage/open_sums.hpp"
#include "support/checks.hpp"
#include "support/running_sum.hpp"

namespace smsm {
namespace {

// f is linear in each outcome, so only means matter. A gain or a change costs one row.
//
// While means only rise, a target needs just the weight that is still open. A product from which a
// zero can be taken out again is kept for it only once a mean falls.
class CoverageEvaluator final : public Evaluator {
 public:
  CoverageEvaluator(const Coverage& objective, const Distribution& outcomes)
      : Evaluator(objective.size()),
        reach_(objective.matrix()),
        weights_(objective.weights()),
        outcomes_(outcomes),
        open_(weights_),
        means_(objective.size()) {
    if (outcomes.size() == kAnySize && objective.size() > 0)
      shared_mean_ = outcomes.mean(0, {0, 1});
  }

  std::size_t batch_size() const override { return row_batch_size(reach_); }

 private:
  double mean(Index item, ItemState of) const {
    if (of.absent()) return 0;
    const bool part_of_a_draw = of.seen == 0 && of.draws <= 1 && !std::isnan(shared_mean_);
    return part_of_a_draw ? of.draws * shared_mean_ : outcomes_.mean(item, of);
  }

  // In a row of a pattern.
  double open_weight(Index item) const {
    if (sums_current_) return sums_->of(item);
    return sum_over_row(reach_, item,
                        [open = open_.data()](std::size_t t, double) { return open[t]; });
  }

  // The derivative of the value by the item's mean outcome, which is `mean` now.
  double slope(Index item, double mean) const {
    const double* open = open_.data();
    if (const double a = reach_.constant(); reach_.is_pattern() && a * mean < 1)
      return a / (1 - a * mean) * open_weight(item);
    if (mean == 0) {
      return sum_over_row(reach_, item, [open](std::size_t t, double a) { return a * open[t]; });
    }
    if (!keeps_misses_) {
      return sum_over_row(reach_, item, [=](std::size_t t, double a) {
        return a * open[t] / std::max(1 - a * mean, kLeastMiss);
      });
    }
    return sum_over_row(reach_, item, [&](std::size_t t, double a) {
      return a * weights_[t] * misses_[t].without(1 - a * mean);
    });
  }

  void update(Index item, ItemState from, Control& control) override {
    const double before = mean(item, from);
    const double after = mean(item, state(item));
    if (after == before) return;
    if (after < before) start_misses(control);
    if (before == 0 && !keeps_misses_) present_.push_back(item);
    // Adding up gains keeps the digits of tiny probabilities, which 1 - product would lose.
    if (keeps_misses_) {
      value_.add((after - before) * slope(item, before));
      replace_misses(item, before, after);
    } else {
      value_.add((after - before) * close_targets(item, before, after));
    }
    control.spend(4 * row_work(reach_, item));
  }

  // Returns the slope at `before`, which a pattern gives in the same pass.
  double close_targets(Index item, double before, double after) {
    means_[item] = after;
    double* open = open_.data();
    const auto share_left = [=](double a) {
      return positive_part(1 - a * after) / std::max(1 - a * before, kLeastMiss);
    };
    if (!reach_.is_pattern()) {
      const double rate = slope(item, before);
      reach_.for_each_in_row(item, [=](std::size_t t, double a) { open[t] *= share_left(a); });
      return rate;
    }
    const double a = reach_.constant();
    const double left = share_left(a);
    if (left != 0) only_closed_ = sums_current_ = false;
    if (sums_current_) sums_->close(reach_, item, open);
    return a / std::max(1 - a * before, kLeastMiss) *
           change_targets(reach_, item, open, [left](double weight) { return weight * left; });
  }

  void replace_misses(Index item, double before, double after) {
    reach_.for_each_in_row(item, [&](std::size_t t, double a) {
      misses_[t].replace(1 - a * before, 1 - a * after);
      open_[t] = weights_[t] * misses_[t].value();
    });
  }

  void start_misses(Control& control) {
    if (std::exchange(keeps_misses_, true)) return;
    only_closed_ = sums_current_ = false;
    misses_.assign(weights_.size(), {});
    for (const Index item : present_) {
      replace_misses(item, 0, means_[item]);
      control.spend(3 * row_work(reach_, item));
    }
  }

  // Runs in which every pick closes its targets and gains are asked for, as in a simulation, tend
  // to follow one another. After a few, it pays to keep every gain current.
  void choose_sums() {
    constexpr Work kPassesToRepayARun = 2;
    constexpr int kRunsToRepayTheColumns = 2;
    const Work read = std::exchange(gains_work_, 0);
    const bool repaid = std::exchange(only_closed_, true) &&
                        read > kPassesToRepayARun * static_cast<Work>(reach_.entries());
    if (repaid && !sums_ && ++repaying_runs_ == kRunsToRepayTheColumns &&
        OpenSums::serve(reach_, weights_)) {
      sums_ = std::make_unique<OpenSums>(reach_, weights_);
    }
    sums_current_ = repaid && sums_;
    if (sums_current_) sums_->restart();
  }

  void clear() override {
    choose_sums();
    keeps_misses_ = false;
    present_.clear();
    open_ = weights_;
    value_ = {};
  }

  double compute_value(Control& control) override {
    if (value_.cancelled()) replay(control);
    return value_.value();
  }

  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    const auto shrinks = [&](const Move& move) {
      return move.to.seen < state(move.item).seen || move.to.draws < state(move.item).draws;
    };
    if (!keeps_misses_ && std::any_of(moves.begin(), moves.end(), shrinks)) start_misses(control);
    const auto find_gain = [&](std::size_t k, int) {
      const auto& [item, to] = moves[k];
      const double now = mean(item, state(item));
      out[k] = (mean(item, to) - now) * slope(item, now);
    };
    // The work counts the same either way, so that no result depends on an evaluator's past.
    const Work before = control.work();
    if (sums_current_) {
      for (std::size_t k = 0; k < moves.size(); ++k) find_gain(k, 0);
      control.spend(rows_work(reach_, moves));
    } else {
      for_each_row(reach_, moves, 1, control, find_gain);
    }
    gains_work_ += control.work() - before;
  }

  // Below every chance of a miss that is above zero, so that it only keeps 0 / 0 at zero.
  static constexpr double kLeastMiss = std::numeric_limits<double>::epsilon() / 4;

  const Matrix& reach_;
  const std::vector<double>& weights_;
  const Distribution& outcomes_;
  std::vector<double> open_;  // Each target's weight times its chance of being missed.
  RunningSum value_;
  double shared_mean_ = std::numeric_limits<double>::quiet_NaN();  // Of one draw, if all are alike.

  bool keeps_misses_ = false;
  std::vector<MissChance> misses_;
  // Until then: the items with a mean above zero, and their means.
  Items present_;
  std::vector<double> means_;

  std::unique_ptr<OpenSums> sums_;
  bool sums_current_ = false;
  int repaying_runs_ = 0;
  // Since the last reset.
  bool only_closed_ = true;
  Work gains_work_ = 0;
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

std::shared_ptr<const Objective> Coverage::part(Part chosen) const {
  return std::make_shared<Coverage>(*chosen.offers, std::move(chosen.weights));
}

bool Coverage::takes_best_offer() const { return all_whole(reach_, {}); }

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
