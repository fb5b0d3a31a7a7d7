#include "objectives/common/mixed_cuts.hpp"
#include "objectives/common/native_relaxation.hpp"
#include "objectives/common/rows.hpp"
#include "objectives/common/subset_sums.hpp"
#include "objectives/coverage/repeated_coverage.hpp"
#include "smsm/objectives/coverage.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

constexpr int kCoverageCuts = 200;
constexpr double kLeastStep = 0.25;  // Of a covered target, beside 1 more for an uncovered one.

// Each target's multiplier is the intercept of a cut, mixed from two neighbours in an outer
// approximation. A mix of lines that lie above the chance of being covered lies above it too.
class CoverageRelaxation final : public NativeRelaxation {
 public:
  CoverageRelaxation(const Coverage& objective, const Drawing& drawing, BoundTarget bounded)
      : reach_(without_zeros(objective.matrix())),
        repeats_(drawing.repeats),
        weights_(objective.weights()),
        steep_(weights_.size()),
        capped_(weights_.size()),
        tilts_(weights_.size()),
        dominant_(weights_.size()),
        intercepts_(weights_.size()),
        least_steps_(weights_.size(), kLeastStep) {
    HazardRange range;
    bool some_sure = false;
    bool whole_means = true;
    for (Index item = 0; item < reach_.rows(); ++item) {
      const double mean = means_.emplace_back(drawing.outcomes.mean(item, {0, 1}));
      whole_means = whole_means && mean == std::floor(mean);
      const auto include = [&](std::size_t, double a) {
        range.include(a * mean);
        some_sure = some_sure || a * mean >= 1;
      };
      if (reach_.is_pattern()) {
        include(0, reach_.constant());
      } else {
        reach_.for_each_in_row(item, include);
      }
    }
    whole_values_ = whole_means && all_whole(reach_, weights_);
    cuts_ = outer_approximation(range, drawing.most_draws,
                                bounded == BoundTarget::kFixedPlans ? kCoverageCuts : 0);
    if (some_sure && cuts_.back().intercept < 1) cuts_.push_back({1, 0, kInfinity});
    ceilings_.assign(weights_.size(), cuts_.back().intercept);
    mixer_ = CutMixer(cuts_);

    if (bounded == BoundTarget::kPolicies || range.empty()) {
      hazard_per_chance_ = kInfinity;
    } else if (range.least_chance == range.most_chance && !some_sure) {
      hazard_per_chance_ = hazard_of(range.most_chance) / range.most_chance;
    } else if (!reach_.is_pattern()) {
      store_hazards();
    }
  }

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<CoverageRelaxation>(*this);
  }
  bool interchangeable(Index first, Index second) const override {
    return repeats_ == 1 && means_[first] == means_[second] && same_rows(reach_, first, second);
  }

  const std::vector<double>& ceilings() const override { return ceilings_; }
  bool whole_values() const override { return whole_values_; }

  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    std::vector<double> hazards(weights_.size());
    // With no cuts between the two ends, a mix of them is as near as a smooth curve suggests.
    const bool mixed = hazard_per_chance_ == kInfinity;
    for (const Index item : plan) {
      for_each_event(item, [&](std::size_t t, double chance, double hazard) {
        hazards[t] += mixed ? chance : hazard;
      });
      control.spend(row_work(reach_, item));
    }
    for (std::size_t t = 0; t < hazards.size(); ++t) {
      const auto passed = [&](const Cut& cut) { return cut.tight_from <= hazards[t] * (1 + 1e-9); };
      const auto tightest = std::partition_point(cuts_.begin() + 1, cuts_.end(), passed) - 1;
      multipliers[t] = mixed ? -std::expm1(-hazards[t]) : tightest->intercept;
    }
    fit_least_steps(plan, control);
  }

  double load(double* multipliers, Control& control) override {
    const std::size_t size = weights_.size();
    const double* weights = weights_.data();
    mixer_.mix(weights_, multipliers, steep_.data(), tilts_.data());
    vectorized([=, capped = capped_.data()] {
      for (std::size_t t = 0; t < size; ++t) capped[t] = weights[t] * (1 - multipliers[t]);
    });
    proportional() ? fold_hazard() : find_dominant(multipliers);
    tabulated_ = false;
    control.spend((proportional() ? 5 : 8) * static_cast<Work>(size));
    return compensated_lane_sum(size, [=](std::size_t t) { return weights[t] * multipliers[t]; });
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    if (subset_sums_pay(items, control)) return add_tabulated_weights(items, weights, control);
    for_each_row(reach_, items, proportional() ? 1 : 2, control,
                 [&](std::size_t k, int) { weights[items[k]] += weight(items[k]); });
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    if (proportional()) return proportional_derivatives(picks, out, control);
    std::copy(weights_.begin(), weights_.end(), out);
    for (const Share& pick : picks) {
      // Indexing by a comparison spares a branch that would often be mispredicted.
      for_each_event(pick.item, [&](std::size_t t, double chance, double hazard) {
        const std::array<double, 4> falls{chance * weights_[t], hazard * tilts_[t], weights_[t],
                                          weights_[t]};
        const auto on_line = static_cast<std::size_t>(steep_[t] * hazard < capped_[t] * chance);
        out[t] -=
            pick.draws * falls[on_line + 2 * static_cast<std::size_t>(chance >= dominant_[t])];
      });
      control.spend(2 * row_work(reach_, pick.item));
    }
  }

  // A target that is nearly sure to be covered needs finer steps.
  void preconditioner(double* out) const override {
    vectorized([out, weights = weights_.data(), capped = capped_.data(),
                least = least_steps_.data(), size = weights_.size()] {
      for (std::size_t t = 0; t < size; ++t) {
        const double scale = (capped[t] / weights[t] + least[t]) / weights[t];
        out[t] = weights[t] > 0 ? scale : 0;
      }
    });
  }

 private:
  struct Hazards {
    std::vector<float> values;
    std::vector<std::size_t> starts;

    const float* of(Index item) const { return values.data() + starts[item]; }
  };

  // Whether every coefficient is its chance times a number that depends on the target alone.
  bool proportional() const { return hazard_per_chance_ > 0; }

  // At the dual's optimum every pick weighs about the same. So the targets of a pick that reaches
  // more than the median keep a smaller share of their weights, and need finer steps.
  void fit_least_steps(Span<const Index> plan, Control& control) {
    std::vector<double> totals;
    std::vector<double> heaviest(weights_.size());
    for (const Index item : plan) {
      const auto term = [&](std::size_t t, double a) { return a * weights_[t]; };
      const double total = means_[item] * sum_over_row(reach_, item, term);
      if (total > 0) totals.push_back(total);
      reach_.for_each_in_row(
          item, [&](std::size_t t, double a) { heaviest[t] = std::max(heaviest[t], a * total); });
      control.spend(2 * row_work(reach_, item));
    }
    if (totals.empty()) return;
    std::sort(totals.begin(), totals.end());
    const double median = totals[totals.size() / 2];
    for (std::size_t t = 0; t < heaviest.size(); ++t)
      least_steps_[t] = kLeastStep * (heaviest[t] > median ? median / heaviest[t] : 1);
  }

  void find_dominant(const double* intercepts) {
    std::copy_n(intercepts, weights_.size(), intercepts_.data());
    for (std::size_t t = 0; t < weights_.size(); ++t) {
      // A weight so small that it has cost the slope its digits gets no dominant event.
      const double slope =
          steep_[t] >= std::numeric_limits<double>::min() ? steep_[t] / weights_[t] : 0;
      dominant_[t] =
          std::max({1 - slope, std::sqrt(intercepts[t]), std::numeric_limits<double>::min()});
    }
  }

  void fold_hazard() {
    vectorized([steep = steep_.data(), tilts = tilts_.data(), capped = capped_.data(),
                weights = weights_.data(), ratio = hazard_per_chance_, size = weights_.size()] {
      SMSM_INDEPENDENT_TURNS
      for (std::size_t t = 0; t < size; ++t) {
        const double slope = steep[t] * ratio;
        const double tilt = tilts[t] * ratio;
        const double cap = capped[t];
        const double weight = weights[t];
        steep[t] = slope < cap ? slope : cap;
        tilts[t] = slope < cap ? tilt : weight;
      }
    });
  }

  void proportional_derivatives(Span<const Share> picks, double* out, Control& control) const {
    std::fill_n(out, weights_.size(), 0);
    for (std::size_t k = 0; k < picks.size(); ++k) {
      if (k + 1 < picks.size()) prefetch_row(reach_, picks[k + 1].item);
      const double scale = picks[k].draws * means_[picks[k].item];
      reach_.visit_row(picks[k].item, [=](const auto row) {
        for (std::size_t e = 0; e < row.size; ++e) out[row.target(e)] += scale * row.value(e);
      });
      control.spend(row_work(reach_, picks[k].item));
    }
    vectorized([out, weights = weights_.data(), tilts = tilts_.data(), size = weights_.size()] {
      for (std::size_t t = 0; t < size; ++t) out[t] = weights[t] - out[t] * tilts[t];
    });
  }

  // They are built once plain sums have cost half as much, so a brief search loses little.
  bool subset_sums_pay(Span<const Index> items, Control& control) {
    if (!proportional() || !reach_.is_pattern()) return false;
    const Work work = rows_work(reach_, items);
    const Work price = SubsetSums::kBuildWork * static_cast<Work>(reach_.entries()) / 2;
    if (plain_work_ < price) {
      plain_work_ += work;
      if (plain_work_ >= price) subset_sums_ = SubsetSums::of(reach_, control);
    }
    return subset_sums_ && work > 2 * table_work();
  }
  Work table_work() const { return 4 * static_cast<Work>(weights_.size()); }

  void add_tabulated_weights(Span<const Index> items, double* weights, Control& control) {
    if (!std::exchange(tabulated_, true)) subset_sums_->tabulate(steep_, table_);
    Work work = table_work();
    for (const Index item : items) work += 20 + static_cast<Work>(subset_sums_->row(item).size);
    const auto term = [table = table_.data()](std::size_t entry, double) { return table[entry]; };
    parallel_for(control, items.size(), work, [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t k = begin; k < end; ++k) {
        const Index item = items[k];
        weights[item] += means_[item] * reach_.constant() * row_sum(subset_sums_->row(item), term);
      }
    });
  }

  // A logarithm for each entry in each round would cost ten times the rest. Rounding up is safe.
  void store_hazards() {
    auto stored = std::make_shared<Hazards>();
    stored->values.reserve(reach_.entries());
    for (Index item = 0; item < reach_.rows(); ++item) {
      stored->starts.push_back(stored->values.size());
      reach_.for_each_in_row(item, [&](std::size_t, double a) {
        const auto hazard = static_cast<float>(hazard_of(a * means_[item]) * (1 + 2e-7));
        stored->values.push_back(std::max(hazard, std::numeric_limits<float>::min()));
      });
    }
    hazards_ = std::move(stored);
  }

  // Calls `body(target, chance, hazard)` for each target that the item may cover.
  template <class Body>
  void for_each_event(Index item, const Body& body) const {
    const float* stored = hazards_ ? hazards_->of(item) : nullptr;
    double last_chance = 0;
    double hazard = 0;
    reach_.for_each_in_row(item, [&](std::size_t t, double a) {
      const double chance = a * means_[item];
      if (stored != nullptr) {
        hazard = *stored++;
      } else if (chance > 0 && chance != last_chance) {
        hazard = hazard_of(last_chance = chance);
      }
      if (chance > 0) body(t, chance, hazard);
    });
  }

  double weight(Index item) const {
    const double* steep = steep_.data();
    const double* capped = capped_.data();
    const double* intercepts = intercepts_.data();
    const double mean = means_[item];
    if (proportional() && reach_.is_pattern()) {
      const auto term = [=](std::size_t t, double) { return steep[t]; };
      return mean * reach_.constant() * sum_over_row(reach_, item, term);
    }
    if (proportional()) {
      return mean *
             sum_over_row(reach_, item, [=](std::size_t t, double a) { return a * steep[t]; });
    }
    // Written so that the NaN of a flat cut and a sure event selects the cap.
    const auto coefficient = [=, dominant = dominant_.data(), weights = weights_.data()](
                                 std::size_t t, double chance, double hazard) {
      const double on_line = steep[t] * hazard;
      const double cap = capped[t] * chance;
      const double shared = on_line < cap ? on_line : cap;
      const double alone = weights[t] * (chance - intercepts[t]);
      return chance >= dominant[t] ? alone : shared;
    };
    if (reach_.is_pattern()) {
      const double chance = mean * reach_.constant();
      return reach_.visit_row(item, [&, hazard = hazard_of(chance)](const auto& row) {
        return vectorized([=] {
          return lane_sum(
              row.size, [=](std::size_t k) { return coefficient(row.target(k), chance, hazard); });
        });
      });
    }
    const float* hazards = hazards_->of(item);
    return reach_.visit_row(item, [&](const auto& row) {
      return vectorized([=] {
        return lane_sum(row.size, [=](std::size_t k) {
          return coefficient(row.target(k), mean * row.value(k), hazards[k]);
        });
      });
    });
  }

  Matrix reach_;
  Index repeats_;
  const std::vector<double>& weights_;
  std::vector<double> means_;
  std::vector<Cut> cuts_;
  CutMixer mixer_;
  std::vector<double> ceilings_;
  bool whole_values_ = false;
  double hazard_per_chance_ = 0;
  std::shared_ptr<const Hazards> hazards_;

  // For each target, times its weight: the cut's slope, what its intercept leaves, and how fast the
  // slope falls as the intercept rises.
  std::vector<double> steep_;
  std::vector<double> capped_;
  std::vector<double> tilts_;
  // An event with at least this chance leaves the others less than their coefficients, so its own
  // need only lift the intercept to that chance.
  std::vector<double> dominant_;
  std::vector<double> intercepts_;  // `capped_` has lost the digits of a tiny one.
  std::vector<double> least_steps_;

  Work plain_work_ = 0;
  std::shared_ptr<const SubsetSums> subset_sums_;
  std::vector<double> table_;  // Of `steep_`.
  bool tabulated_ = false;
};

}  // namespace

// Repeated draws are taken as separate items, which can only overstate what they cover.
std::unique_ptr<Relaxation> Coverage::relaxation(const Drawing& drawing,
                                                 BoundTarget bounded) const {
  if (!drawing.outcomes.has_means(1)) return nullptr;
  if (bounded == BoundTarget::kFixedPlans && needs_repeated_coverage(*this, drawing))
    return repeated_coverage_relaxation(*this, drawing);
  return std::make_unique<CoverageRelaxation>(*this, drawing, bounded);
}

}  // namespace smsm
