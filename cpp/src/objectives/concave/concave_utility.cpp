#include "smsm/objectives/concave_utility.hpp"

#include "objectives/common/miss_chance.hpp"
#include "objectives/common/rows.hpp"
#include "objectives/concave/laplace_quadrature.hpp"
#include "objectives/concave/total_law.hpp"
#include "support/checks.hpp"
#include "support/running_sum.hpp"

namespace smsm {
namespace {

// A table needs room in a float64's range on both sides of the largest total.
constexpr double kLeastReach = 1e-280;

double sum_of_all(const std::vector<double>& terms) {
  return compensated_lane_sum(terms.size(), [own = terms.data()](std::size_t k) { return own[k]; });
}

template <class G>
class ConcaveRealization final : public Realization {
 public:
  ConcaveRealization(const ConcaveUtility& objective, G g)
      : objective_(objective),
        g_(g),
        totals_(objective.weights().size()),
        utilities_(totals_.size()),
        givers_(totals_.size()) {
    value_.add(value_at_zero(objective));
  }

  std::unique_ptr<Realization> clone() const override {
    return std::make_unique<ConcaveRealization>(*this);
  }
  double value() const override { return value_.value(); }
  bool can_lower() const override { return true; }

  double gain(Index item, double from, double to) const override {
    const double* weights = objective_.weights().data();
    const double* rates = objective_.rates().data();
    const double* totals = totals_.data();
    const double* utilities = utilities_.data();
    if (to < from) {
      return sum_over_row(objective_.matrix(), item, [&](std::size_t t, double a) {
        return a > 0 ? weights[t] * (g_.at(lowered(t, a, item, from, to).total) - utilities[t]) : 0;
      });
    }
    const auto term = [=, g = g_, rise = to - from](std::size_t t, double a) {
      if (std::is_same_v<G, TabulatedUtility> && a == 0) return 0.0;
      return weights[t] * (g.at(totals[t] + a * rates[t] * rise) - utilities[t]);
    };
    return sum_over_row(objective_.matrix(), item, term);
  }

  void set(Index item, double from, double to) override {
    if (to < from) peaks_.resize(totals_.size());
    const double change =
        objective_.matrix().is_dense() ? set_dense(item, from, to) : set_sparse(item, from, to);
    record(item, from, to);
    value_.add(change);
    if (!value_.cancelled()) return;
    value_ = {};
    value_.add(value_at_zero(objective_));
    for (std::size_t t = 0; t < totals_.size(); ++t)
      value_.add(objective_.weights()[t] * utilities_[t]);
  }

 private:
  struct Lowered {
    double total;
    double peak;  // The highest since it was last added up from its amounts.
  };

  // Each of these two returns the change in the value.
  double set_sparse(Index item, double from, double to) {
    CompensatedSum change;
    objective_.matrix().for_each_in_row(item, [&](std::size_t t, double a) {
      if (!(a > 0)) return;
      if (to < from) {
        const Lowered after = lowered(t, a, item, from, to);
        totals_[t] = after.total;
        peaks_[t] = after.peak;
      } else {
        totals_[t] += a * objective_.rates()[t] * (to - from);
      }
      const double before = std::exchange(utilities_[t], g_.at(totals_[t]));
      change.add(objective_.weights()[t] * (utilities_[t] - before));
      givers_[t] += (from == 0 ? 1 : 0) - (to == 0 ? 1 : 0);
    });
    return change.value();
  }

  double set_dense(Index item, double from, double to) {
    const double* amounts = model_of(objective_).dense_amounts(item);
    const std::size_t size = totals_.size();
    for (std::size_t t = 0; to < from && t < size; ++t) {
      const double peak = std::max(totals_[t], peaks_[t]);
      const double left = totals_[t] - amounts[t] * (from - to);
      if (amounts[t] == 0) continue;
      const Lowered after = givers_[t] > 1 && left >= kCancelledShare * peak
                                ? Lowered{left, peak}
                                : lowered(t, objective_.matrix().at(item, t), item, from, to);
      totals_[t] = after.total;
      peaks_[t] = after.peak;
    }
    vectorized([=, totals = totals_.data(), givers = givers_.data(),
                rise = std::max(to - from, 0.0), more = (from == 0 ? 1 : 0) - (to == 0 ? 1 : 0)] {
      for (std::size_t t = 0; t < size; ++t) totals[t] += amounts[t] * rise;
      for (std::size_t t = 0; t < size; ++t) givers[t] += amounts[t] > 0 ? more : 0;
    });
    thread_local std::vector<double> changes;
    changes.resize(size);
    vectorized([=, g = g_, totals = totals_.data(), utilities = utilities_.data(),
                weights = objective_.weights().data(), out = changes.data()] {
      SMSM_INDEPENDENT_TURNS
      for (std::size_t t = 0; t < size; ++t) {
        if (std::is_same_v<G, TabulatedUtility> && amounts[t] == 0) {
          out[t] = 0;
          continue;
        }
        const double after = g.at(totals[t]);
        out[t] = weights[t] * (after - utilities[t]);
        utilities[t] = after;
      }
    });
    return sum_of_all(changes);
  }

  Lowered lowered(std::size_t t, double a, Index item, double from, double to) const {
    const double rate = objective_.rates()[t];
    const double peak = std::max(totals_[t], peaks_.empty() ? 0 : peaks_[t]);
    const double left = totals_[t] - a * rate * (from - to);
    if (givers_[t] > 1 && left >= kCancelledShare * peak) return {left, peak};
    double total = a * rate * to;
    for (std::size_t k = 0; k < present_.size() && givers_[t] > 1; ++k) {
      const auto [other, outcome] = present_[k];
      if (other != item) total += objective_.matrix().at(other, t) * rate * outcome;
    }
    return {total, 0};
  }

  void record(Index item, double from, double to) {
    if (from > 0) {
      const auto is_item = [item](const Outcome& outcome) { return outcome.item == item; };
      *std::find_if(present_.rbegin(), present_.rend(), is_item) = present_.back();
      present_.pop_back();
    }
    if (to > 0) present_.push_back({item, to});
  }

  const ConcaveUtility& objective_;
  G g_;
  std::vector<double> totals_;
  std::vector<double> utilities_;
  Items givers_;
  std::vector<double> peaks_;  // Empty until an outcome is lowered.
  std::vector<Outcome> present_;
  RunningSum value_;
};

// E exp(-total) is a product of the items' Laplace transforms, which has the form of coverage.
class ExponentialEvaluator final : public Evaluator {
 public:
  ExponentialEvaluator(const ConcaveUtility& objective, const Distribution& outcomes)
      : Evaluator(objective.size()),
        objective_(objective),
        outcomes_(outcomes),
        misses_(objective.weights().size()) {}

  std::size_t batch_size() const override { return objective_.gain_work() >= 1000 ? 8 : 1; }

 private:
  static constexpr Work kEntryWork = 60;

  // Calls `body(target, saturation before, saturation after, gain)`.
  template <class Body>
  void for_each_change(Index item, ItemState from, ItemState to, const Body& body) const {
    objective_.matrix().for_each_in_row(item, [&](std::size_t t, double a) {
      if (!(a > 0)) return;
      const double before = outcomes_.saturation(item, from, a * objective_.rates()[t]);
      const double after = outcomes_.saturation(item, to, a * objective_.rates()[t]);
      body(t, before, after,
           objective_.weights()[t] * misses_[t].without(1 - before) * (after - before));
    });
  }

  void update(Index item, ItemState from, Control& control) override {
    for_each_change(item, from, state(item),
                    [&](std::size_t t, double before, double after, double gain) {
                      value_.add(gain);
                      misses_[t].replace(1 - before, 1 - after);
                    });
    control.spend(kEntryWork * row_work(objective_.matrix(), item));
  }

  void clear() override {
    std::fill(misses_.begin(), misses_.end(), MissChance{});
    value_ = {};
  }

  double compute_value(Control& control) override {
    if (value_.cancelled()) replay(control);
    return value_.value();
  }

  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    for_each_row(objective_.matrix(), moves, kEntryWork * positive_atoms(outcomes_, moves), control,
                 [&](std::size_t k, int) {
                   double sum = 0;
                   for_each_change(moves[k].item, state(moves[k].item), moves[k].to,
                                   [&](std::size_t, double, double, double gain) { sum += gain; });
                   out[k] = sum;
                 });
  }

  const ConcaveUtility& objective_;
  const Distribution& outcomes_;
  std::vector<MissChance> misses_;
  RunningSum value_;
};

// Sure outcomes need no expectation, and the best of several draws needs a law's atoms.
bool has_laws(const Drawing& drawing) {
  const Distribution& outcomes = drawing.outcomes;
  if (!outcomes.independent()) return false;
  if (!outcomes.finite())
    return drawing.repeats == 1 && outcomes.has_means(1) && outcomes.has_tails();
  for (Index item = 0; item < (outcomes.size() == kAnySize ? 1 : outcomes.size()); ++item) {
    if (outcomes.atoms(item).size() > 1) return true;
  }
  return false;
}

// A transform costs an exponential for each atom, which pays only for few atoms or few entries.
bool is_a_product(const ConcaveUtility& objective, const Drawing& drawing) {
  constexpr std::size_t kMostExponentials = 200'000;
  const Distribution& outcomes = drawing.outcomes;
  if (objective.utility() != Utility::kExponential || !outcomes.has_laplace(drawing.repeats))
    return false;
  const std::size_t atoms = objective.size() > 0 ? outcomes.atoms(0).size() : 0;
  return drawing.repeats > 1 || atoms <= 4 ||
         atoms * objective.matrix().entries() <= kMostExponentials;
}

}  // namespace

ConcaveUtility::ConcaveUtility(Matrix amounts, Utility utility, const std::vector<double>& scales,
                               std::vector<double> weights)
    : amounts_(std::move(amounts)),
      utility_(utility),
      weights_(target_weights(std::move(weights), amounts_.columns())) {
  if (utility == Utility::kTabulated) refuse("utility is kTabulated; pass the function instead");
  adopt_scales(scales);
}

ConcaveUtility::ConcaveUtility(Matrix amounts, const UtilityFunction& utility,
                               const std::vector<double>& scales, std::vector<double> weights)
    : amounts_(std::move(amounts)),
      utility_(Utility::kTabulated),
      weights_(target_weights(std::move(weights), amounts_.columns())) {
  if (!utility) refuse("utility is empty; it must be a function");
  adopt_scales(scales);
  std::vector<double> totals(weights_.size());
  double least = kLargest;
  for (Index item = 0; item < size(); ++item) {
    amounts_.for_each_in_row(item, [&](std::size_t t, double a) {
      const double amount = a * rates_[t];
      totals[t] += amount;
      if (amount > 0) least = std::min(least, amount);
    });
  }
  double reach = kLeastReach;
  for (const double total : totals) reach = std::max(reach, total);
  if (reach > 1 / kLeastReach) refuse("a / scale adds up to ", reach, "; it needs a smaller unit");
  if (least == kLargest) least = reach = 1;
  table_ = std::make_shared<UtilityTable>(utility, least, reach);
}

void ConcaveUtility::adopt_scales(const std::vector<double>& scales) {
  amounts_.require_within("a", 0, kLargest, "finite and at least 0");
  require_within("scale", scales, std::numeric_limits<double>::min(), kLargest,
                 "finite and above 0");
  if (scales.size() != 1 && scales.size() != weights_.size()) {
    refuse("scale has ", scales.size(), " entries but the matrix has ", weights_.size(),
           " columns (targets)");
  }
  for (std::size_t t = 0; t < weights_.size(); ++t)
    rates_.push_back(1 / scales[scales.size() == 1 ? 0 : t]);
}

std::shared_ptr<const Objective> ConcaveUtility::part(Part chosen) const {
  ConcaveUtility result(*chosen.offers, Utility::kSqrt, {1}, std::move(chosen.weights));
  result.utility_ = utility_;
  result.table_ = table_;
  for (std::size_t k = 0; k < chosen.targets.size(); ++k)
    result.rates_[k] = rates_[chosen.targets[k]];
  return std::make_shared<ConcaveUtility>(std::move(result));
}

ConcaveUtility ConcaveUtility::with_weights(std::vector<double> weights) const {
  ConcaveUtility result = *this;
  result.weights_ = target_weights(std::move(weights), amounts_.columns());
  return result;
}

double ConcaveUtility::max_outcome() const { return table_ ? table_->max_outcome() : kInfinity; }

Work ConcaveUtility::gain_work() const {
  const Work each = visit_utility(*this, [](auto g) { return decltype(g)::kWork; });
  return 10 + static_cast<Work>(amounts_.mean_row_size()) * each;
}

std::unique_ptr<Realization> ConcaveUtility::realization() const {
  return visit_utility(*this, [&](auto g) -> std::unique_ptr<Realization> {
    return std::make_unique<ConcaveRealization<decltype(g)>>(*this, g);
  });
}

bool ConcaveUtility::has_closed_form(const Drawing& drawing) const {
  return is_a_product(*this, drawing) || (drawing.repeats == 1 && has_laws(drawing));
}

std::unique_ptr<Evaluator> ConcaveUtility::closed_form(const Drawing& drawing) const {
  if (is_a_product(*this, drawing))
    return std::make_unique<ExponentialEvaluator>(*this, drawing.outcomes);
  return visit_utility(*this, [&](auto g) -> std::unique_ptr<Evaluator> {
    const TotalLaws laws(drawing.outcomes, {}, size(), Resolution::for_search(*this));
    return std::make_unique<TargetEvaluator<TotalExpectation<decltype(g)>>>(
        model_of(*this), total_expectation(*this, g, laws));
  });
}

double ConcaveUtility::closed_form_passes(const Drawing& drawing) const {
  const Resolution resolution = Resolution::for_search(*this);
  const std::size_t atoms = size() > 0 ? drawing.outcomes.atoms(0).size() : 1;
  if (is_a_product(*this, drawing)) return 4 * static_cast<double>(std::max<std::size_t>(atoms, 2));
  return atoms == 1 || atoms == 2
             ? 8
             : 4 + static_cast<double>(resolution.outcomes * resolution.totals) / 2;
}

bool ConcaveUtility::uses_quadrature(const Drawing& drawing) const {
  return !is_a_product(*this, drawing) &&
         (has_laws(drawing) || has_laplace_quadrature(*this, drawing));
}

double ConcaveUtility::expected_value(const Drawing& drawing, Span<const Move> states,
                                      Control& control) const {
  if (!uses_quadrature(drawing)) return ClosedForms::expected_value(drawing, states, control);
  // Transforms give every digit, but cost more than convolutions unless the picks have few entries.
  constexpr Work kFewEntries = 400;
  const bool transforms =
      has_laplace_quadrature(*this, drawing) &&
      (!has_laws(drawing) ||
       rows_work(amounts_, states) - 20 * static_cast<Work>(states.size()) <= kFewEntries);
  return (transforms ? value_by_transforms : value_by_convolution)(*this, drawing.outcomes, states,
                                                                   control);
}

}  // namespace smsm
