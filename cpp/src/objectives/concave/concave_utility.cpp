#include "smsm/objectives/concave_utility.hpp"

#include "objectives/common/miss_chance.hpp"
#include "objectives/common/rows.hpp"
#include "objectives/concave/utility.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

template <class G>
class ConcaveRealization final : public Realization {
 public:
  explicit ConcaveRealization(const ConcaveUtility& objective)
      : objective_(objective),
        totals_(objective.weights().size()),
        utilities_(totals_.size()),
        givers_(totals_.size()) {}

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
        return a > 0 ? weights[t] * (G::at(total_after(t, a, from, to)) - utilities[t]) : 0;
      });
    }
    return sum_over_row(objective_.matrix(), item, [=, rise = to - from](std::size_t t, double a) {
      if constexpr (std::is_same_v<G, LogUtility> || std::is_same_v<G, ExponentialUtility>) {
        if (a == 0) return 0.0;  // These have no vector instructions, so a branch is a saving.
      }
      return weights[t] * (G::at(totals[t] + a * rates[t] * rise) - utilities[t]);
    });
  }

  void set(Index item, double from, double to) override {
    value_.add(gain(item, from, to));
    objective_.matrix().for_each_in_row(item, [&](std::size_t t, double a) {
      if (!(a > 0)) return;
      utilities_[t] = G::at(totals_[t] = total_after(t, a, from, to));
      givers_[t] += (from == 0 ? 1 : 0) - (to == 0 ? 1 : 0);
    });
  }

 private:
  // When the last giver leaves, the total is exactly 0: a square root would magnify what rounding
  // left.
  double total_after(std::size_t t, double a, double from, double to) const {
    const double amount = a * objective_.rates()[t];
    if (from > 0 && to < from && givers_[t] == 1) return amount * to;
    return positive_part(totals_[t] + amount * (to - from));
  }

  const ConcaveUtility& objective_;
  std::vector<double> totals_;
  std::vector<double> utilities_;
  Items givers_;
  CompensatedSum value_;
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

  double compute_value(Control& /*control*/) override { return value_.value(); }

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
  CompensatedSum value_;
};

}  // namespace

ConcaveUtility::ConcaveUtility(Matrix amounts, Utility utility, const std::vector<double>& scales,
                               std::vector<double> weights)
    : amounts_(std::move(amounts)),
      utility_(utility),
      weights_(target_weights(std::move(weights), amounts_.columns())) {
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

ConcaveUtility ConcaveUtility::with_weights(std::vector<double> weights) const {
  ConcaveUtility result = *this;
  result.weights_ = target_weights(std::move(weights), amounts_.columns());
  return result;
}

Work ConcaveUtility::gain_work() const {
  const bool quick = utility_ == Utility::kSqrt || utility_ == Utility::kCapped;
  return 10 + static_cast<Work>(amounts_.mean_row_size()) * (quick ? 2 : 20);
}

std::unique_ptr<Realization> ConcaveUtility::realization() const {
  return visit_utility(utility_, [&](auto g) -> std::unique_ptr<Realization> {
    return std::make_unique<ConcaveRealization<decltype(g)>>(*this);
  });
}

bool ConcaveUtility::has_closed_form(const Drawing& drawing) const {
  return utility_ == Utility::kExponential && drawing.outcomes.has_laplace(drawing.repeats);
}

std::unique_ptr<Evaluator> ConcaveUtility::closed_form(const Drawing& drawing) const {
  return std::make_unique<ExponentialEvaluator>(*this, drawing.outcomes);
}

}  // namespace smsm
