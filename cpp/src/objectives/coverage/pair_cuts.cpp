#include "objectives/coverage/pair_cuts.hpp"

#include <array>
#include <mutex>
#include <numeric>

#include "objectives/common/native_relaxation.hpp"
#include "objectives/common/sparse_rows.hpp"
#include "objectives/scenarios/scenario_sets.hpp"
#include "support/compensated_sum.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

// Of two items at one target, over all targets.
constexpr double kMostPairs = 1e9;

// Pair cuts make up for most of what merged scenarios lose, and few multipliers converge sooner.
constexpr double kMostSeparate = 5e4;

// The pair cut's first share at a target with none, one, two or more of a plan's picks.
constexpr std::array<double, 4> kFirstShares{0.2, 0.8, 0.7, 0.2};

// Against a threshold's. A share's derivative is the small difference of two bounds.
constexpr double kShareStep = 2;
constexpr double kInterceptStep = 0.5;

constexpr double kChanceRounding = 1e-12;

// What the cuts of one problem share. It takes long to build, so it waits for a call that can be
// stopped.
class PairTables {
 public:
  explicit PairTables(const ScenarioModel& given) : model(given) {}

  void prepare(Control& control) {
    const std::lock_guard lock(mutex_);
    if (ready_) return;
    const ScenarioSets sets(model.outcomes.scenario_probabilities());
    rows = {};
    chances.clear();
    for (Index item = 0; item < model.matrix.rows(); ++item) {
      chances.push_back(sets.chance(works(item), works(item)));
      model.matrix.for_each_in_row(item, [&](std::size_t t, double value) {
        if (value > 0) rows.indices.push_back(static_cast<Index>(t));
      });
      rows.end_row();
      rows.values.resize(rows.indices.size(), chances.back());
    }
    SparseRows columns = rows.transposed(model.weights.size(), control);
    columns.sort_rows_by_value(control);
    find_additions(columns, sets, control);
    ready_ = true;
  }

  ScenarioModel model;
  std::vector<double> chances;  // That each item works.
  SparseRows rows;  // The values are the most that the item adds to one ranked before it there.

 private:
  const ScenarioWord* works(Index item) const { return model.outcomes.scenario_bits(item).data(); }

  // Two items meet at many targets, so the chance that both work is kept while one's row lasts.
  void find_additions(const SparseRows& columns, const ScenarioSets& sets, Control& control) {
    struct Overlap {
      Index item = -1;
      double chance = 0;
    };
    std::vector<std::vector<Overlap>> overlaps(control.threads());
    const auto find = [&](Index item, std::vector<Overlap>& known) {
      for (std::size_t k = rows.starts[item]; k < rows.starts[item + 1]; ++k) {
        double least = chances[item];
        for (const Index other : columns.pattern(rows.indices[k])) {
          if (other == item) break;
          if (known[other].item != item)
            known[other] = {item, sets.chance(works(item), works(other))};
          least = std::min(least, known[other].chance);
        }
        rows.values[k] = chances[item] - least;
      }
    };
    Work work = 0;
    for (Index t = 0; t < columns.rows(); ++t) {
      const auto size = static_cast<Work>(columns.pattern(t).size());
      work += size * (size / 4 + sets.work());
    }
    parallel_for(control, chances.size(), work,
                 [&](std::size_t begin, std::size_t end, int worker) {
                   overlaps[worker].resize(chances.size());
                   for (std::size_t item = begin; item < end; ++item)
                     vectorized([&] { find(static_cast<Index>(item), overlaps[worker]); });
                 });
  }

  std::mutex mutex_;
  bool ready_ = false;
};

// The other bound's multipliers come first, then each target's share of the pair cut, then its c.
// To give the other bound the rest of a target is to raise its thresholds by that share.
class PairCuts final : public NativeRelaxation {
 public:
  PairCuts(std::shared_ptr<PairTables> tables, std::unique_ptr<Relaxation> by_scenario)
      : tables_(std::move(tables)),
        inner_(std::move(by_scenario)),
        weights_(tables_->model.weights),
        thresholds_(inner_->ceilings().size()),
        classes_(thresholds_.size() / weights_.size()),
        ceilings_(inner_->ceilings()),
        cuts_(weights_.size()) {
    for (std::size_t k = 0; k < 2 * weights_.size(); ++k)
      ceilings_.push_back(double{ceilings_[k % weights_.size() * classes_]});
  }

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<PairCuts>(tables_, inner_->clone());
  }

  const std::vector<double>& ceilings() const override { return ceilings_; }

  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    tables_->prepare(control);
    inner_->fit(plan, multipliers, control);
    double* shares = multipliers + thresholds_.size();
    double* intercepts = shares + weights_.size();
    std::vector<std::size_t> picks(weights_.size());
    for (const Index item : plan) {
      for (const Index t : tables_->rows.pattern(item)) ++picks[t];
    }
    std::fill_n(intercepts, weights_.size(), 0);
    for (Index item = 0; item < tables_->rows.rows(); ++item) {
      const SparseRow<double> row = tables_->rows.row(item);
      for (std::size_t k = 0; k < row.size; ++k) {
        const double overlap = row.value(k) > 0 ? tables_->chances[item] - row.value(k) : 0;
        intercepts[row.target(k)] = std::max(intercepts[row.target(k)], overlap);
      }
    }
    for (std::size_t t = 0; t < weights_.size(); ++t) {
      if (picks[t] == 0) intercepts[t] /= 2;
      shares[t] =
          kFirstShares[std::min(picks[t], kFirstShares.size() - 1)] * ceilings_[t * classes_];
      for (std::size_t k = t * classes_; k < (t + 1) * classes_; ++k)
        multipliers[k] *= 1 - shares[t];
    }
    control.spend(2 * static_cast<Work>(tables_->rows.indices.size()));
  }

  double load(double* multipliers, Control& control) override {
    tables_->prepare(control);
    const double* shares = multipliers + thresholds_.size();
    CompensatedSum constant;
    for (std::size_t t = 0; t < weights_.size(); ++t) {
      const PairCut cut = cuts_[t] = {shares[t], shares[weights_.size() + t]};
      for (std::size_t k = t * classes_; k < (t + 1) * classes_; ++k) {
        multipliers[k] = std::min(multipliers[k], 1 - cut.share);
        thresholds_[k] = multipliers[k] + cut.share;
      }
      constant.add(weights_[t] * cut.share * (cut.intercept - 1));
    }
    control.spend(static_cast<Work>(thresholds_.size() + 5 * weights_.size()));
    // What cancels this is weighed by the scenarios' chances, whose total is 1 only up to rounding.
    const double rounding = kChanceRounding * std::abs(constant.value());
    return sum_at_most(constant.value(), inner_->load(thresholds_.data(), control)) + rounding;
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    inner_->add_weights(items, weights, control);
    for (const Index item : items) {
      const double chance = tables_->chances[item];
      const SparseRow<double> row = tables_->rows.row(item);
      weights[item] += row_sum(row, [&](std::size_t t, double addition) {
        return weights_[t] * cuts_[t].share * std::max(addition, chance - cuts_[t].intercept);
      });
      control.spend(10 + 2 * static_cast<Work>(row.size));
    }
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    inner_->derivatives(picks, out, control);
    double* by_share = out + thresholds_.size();
    double* by_intercept = by_share + weights_.size();
    for (std::size_t t = 0; t < weights_.size(); ++t) {
      by_share[t] = std::accumulate(out + t * classes_, out + (t + 1) * classes_,
                                    weights_[t] * (cuts_[t].intercept - 1));
      by_intercept[t] = weights_[t] * cuts_[t].share;
    }
    for (const auto& [item, draws] : picks) {
      const SparseRow<double> row = tables_->rows.row(item);
      for (std::size_t k = 0; k < row.size; ++k) {
        const std::size_t t = row.target(k);
        const double rest = tables_->chances[item] - cuts_[t].intercept;
        by_share[t] += draws * weights_[t] * std::max(row.value(k), rest);
        if (rest > row.value(k)) by_intercept[t] -= draws * weights_[t] * cuts_[t].share;
      }
      control.spend(10 + 4 * static_cast<Work>(row.size));
    }
    control.spend(static_cast<Work>(thresholds_.size()));
  }

  void preconditioner(double* out) const override {
    inner_->preconditioner(out);
    for (std::size_t t = 0; t < weights_.size(); ++t) {
      const double scale = weights_[t] > 0 ? 1 / weights_[t] : 0;
      out[thresholds_.size() + t] = kShareStep * scale;
      out[thresholds_.size() + weights_.size() + t] = kInterceptStep * scale;
    }
  }

 private:
  struct PairCut {
    double share = 0;
    double intercept = 0;
  };

  std::shared_ptr<PairTables> tables_;
  std::unique_ptr<Relaxation> inner_;
  const std::vector<double>& weights_;
  std::vector<double> thresholds_;
  std::size_t classes_;
  std::vector<double> ceilings_;
  std::vector<PairCut> cuts_;
};

}  // namespace

std::unique_ptr<Relaxation> relaxation_with_pair_cuts(ScenarioModel model, Index most_draws) {
  std::vector<double> sizes(model.weights.size());
  for (Index item = 0; item < model.matrix.rows(); ++item)
    model.matrix.for_each_in_row(item, [&](std::size_t t, double value) { sizes[t] += value; });
  const double pairs = std::inner_product(sizes.begin(), sizes.end(), sizes.begin(), 0.0) / 2;
  if (pairs == 0 || pairs > kMostPairs) return relaxation_over_scenarios(model, most_draws);
  model.most_separate = kMostSeparate;
  return std::make_unique<PairCuts>(std::make_shared<PairTables>(model),
                                    relaxation_over_scenarios(model, most_draws));
}

}  // namespace smsm
