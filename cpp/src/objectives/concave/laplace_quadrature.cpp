#include "objectives/concave/laplace_quadrature.hpp"

#include "objectives/common/rows.hpp"
#include "smsm/objectives/concave_utility.hpp"
#include "support/compensated_sum.hpp"

// Expected square roots and logarithms without a sample. Both are mixtures of exponential
// utilities,
//
//   sqrt(z) = integral of (1 - exp(-s z)) s^(-1/2) / (2 sqrt(pi)) d ln s,
//   ln(1 + z) = integral of (1 - exp(-s z)) exp(-s) d ln s,
//
// and for a total of independent amounts, E exp(-s z) is a product of Laplace transforms. A value
// costs about 150 transforms for each entry of the picked rows.

namespace smsm {
namespace {

// The trapezoid rule's error is about exp(-pi^2 / step), since the integrands are analytic within
// pi / 2 of the real line. This makes it less than rounding.
constexpr double kLogStep = 0.25;
constexpr int kMostNodes = 2300;  // On each side, which reaches 1e250 times the first.
constexpr double kEndlessRate = 1e250;

// An end of the integral is summed as a geometric series once that errs by less than these shares.
constexpr double kLinearWithin = 1e-11;
constexpr double kLastShare = 1e-17;

// With more atoms or draws than this, transforms cost more than sampling.
constexpr std::size_t kMostTransformAtoms = 16;
constexpr Index kMostTransformDraws = 16;
constexpr Work kTransformsWork = 5000;

constexpr double kTwiceRootPi = 3.5449077018110320546;

// One target's total.
class Total {
 public:
  explicit Total(const Distribution& outcomes) : outcomes_(outcomes) {}

  void add(const Move& move, double amount) {
    const double mean = amount * outcomes_.mean(move.item, move.to);
    if (mean == 0) return;
    terms_.push_back({move, amount});
    mean_ += mean;
  }

  double expected_root() const {
    if (mean_ == 0) return 0;
    CompensatedSum sum;
    const double first = 1 / std::max(mean_, 1 / kEndlessRate);
    add_low_rates(first, 0.5, sum, [](double rate) { return 1 / std::sqrt(rate); }, kInfinity);
    const double positive = saturation(kEndlessRate);
    for (int node = 1; node <= kMostNodes; ++node) {
      const double rate = first * std::exp(node * kLogStep);
      const double saturated = saturation(rate);
      const double rest = 1 / std::sqrt(rate) / std::expm1(kLogStep / 2);
      sum.add(saturated / std::sqrt(rate));
      const bool level = positive - saturated <= 8 * kLastShare * positive;
      if (!level && (positive - saturated) * rest > kLastShare * sum.value()) continue;
      sum.add(saturated * rest);
      break;
    }
    return sum.value() * kLogStep / kTwiceRootPi;
  }

  double expected_logarithm() const {
    if (mean_ == 0) return 0;
    CompensatedSum sum;
    // Past a rate of 45, the weight is below 1e-19.
    add_low_rates(45, 1, sum, [](double rate) { return std::exp(-rate); }, 1e-8);
    return sum.value() * kLogStep;
  }

 private:
  struct Term {
    Move move;
    double amount;
  };

  // E (1 - exp(-rate * total)), from positive terms only, so that a small one keeps its digits.
  double saturation(double rate) const {
    double sum = 0;
    for (const auto& [move, amount] : terms_)
      sum += (1 - sum) *
             outcomes_.saturation(move.item, move.to, std::min(rate * amount, kEndlessRate));
    return sum;
  }

  // The nodes from `first` down. Once the saturation is rate * mean, and the rate is below
  // `highest_power_rate`, the terms fall as that `power` of the rate.
  template <class Weight>
  void add_low_rates(double first, double power, CompensatedSum& sum, const Weight& weight,
                     double highest_power_rate) const {
    for (int node = 0; node <= kMostNodes; ++node) {
      const double rate = first * std::exp(-node * kLogStep);
      const double saturated = saturation(rate);
      const double term = saturated * weight(rate);
      sum.add(term);
      if (rate > highest_power_rate) continue;
      const double linear = rate * mean_;
      const bool negligible = linear * weight(rate) <= kLastShare * sum.value();
      if (!negligible && saturated < linear * (1 - kLinearWithin)) continue;
      sum.add(term / std::expm1(power * kLogStep));
      break;
    }
  }

  const Distribution& outcomes_;
  std::vector<Term> terms_;
  double mean_ = 0;
};

}  // namespace

bool has_laplace_quadrature(const ConcaveUtility& objective, const Drawing& drawing) {
  const Distribution& outcomes = drawing.outcomes;
  if (objective.utility() != Utility::kSqrt && objective.utility() != Utility::kLog) return false;
  if (drawing.repeats > kMostTransformDraws || !outcomes.has_laplace(drawing.repeats)) return false;
  for (Index item = 0; item < (outcomes.size() == kAnySize ? 1 : objective.size()); ++item) {
    if (outcomes.atoms(item).size() > kMostTransformAtoms) return false;
  }
  return true;
}

double value_by_transforms(const ConcaveUtility& objective, const Distribution& outcomes,
                           Span<const Move> states, Control& control) {
  Items items;
  for (const Move& move : states) items.push_back(move.item);
  const Matrix columns = objective.matrix().transposed(items);
  std::vector<double> values(objective.weights().size());
  const auto integrate = [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t t = begin; t < end; ++t) {
      Total total(outcomes);
      columns.for_each_in_row(static_cast<Index>(t), [&](std::size_t position, double amount) {
        total.add(states[position], amount * objective.rates()[t]);
      });
      values[t] = objective.utility() == Utility::kSqrt ? total.expected_root()
                                                        : total.expected_logarithm();
    }
  };
  parallel_for(control, values.size(), kTransformsWork * static_cast<Work>(columns.entries()),
               integrate);
  CompensatedSum sum;
  for (std::size_t t = 0; t < values.size(); ++t) sum.add(objective.weights()[t] * values[t]);
  return sum.value();
}

}  // namespace smsm
