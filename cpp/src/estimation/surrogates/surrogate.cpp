#include "estimation/surrogates/surrogate.hpp"

#include <numeric>
#include "estimation/evaluation.hpp"
#include "estimation/surrogates/simulation.hpp"
#include "model/selection.hpp"
#include "objectives/common/rows.hpp"
#include "objectives/common/sparse_rows.hpp"
#include "smsm/objectives/coverage.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

// The first surrogate shows how much memory a term takes, and is drawn whatever the deadline.
constexpr Index kFirstSize = 32;
constexpr Index kSecondSize = 16384;

// A surrogate of this many entries takes about 500 MB while it is built.
constexpr double kMostWork = 6e7;

// A plan's optimization bias may be this share of its value. What that costs is several times less.
constexpr double kMostOptimizationBias = 0.01;

// A value that rests on this many terms has a noise of 0.4% or less.
constexpr double kLeastTerms = 6e4;

// With probability 1 - `risk`, a sum of independent terms from 0 to `unit` that came out at no
// more than `seen` has at most this mean (Chernoff).
double mean_at_most(double seen, double unit, double risk) {
  const double slack = unit * std::log(1 / risk) / 2;
  return std::pow(std::sqrt(std::max(seen, 0.0) + slack) + std::sqrt(slack), 2);
}

// A fixed plan does not need every term in every scenario. Each term of a coverage draws a scenario
// of its own, and keeps the items that succeed in it, which leaves sure outcomes. A target that
// only one item covers may stand for many terms, and gets that item's mean. Null if it is no such
// one.
std::shared_ptr<const Objective> with_scenarios_drawn(const Surrogate& surrogate,
                                                      const Distribution& outcomes, Stream stream,
                                                      Control& control) {
  const auto* coverage = dynamic_cast<const Covering*>(surrogate.objective.get());
  if (coverage == nullptr || !coverage->matrix().is_pattern() || coverage->matrix().constant() != 1)
    return nullptr;
  const Span<const double> chances = outcomes.scenario_probabilities();
  std::vector<double> cumulative(chances.size());
  std::partial_sum(chances.begin(), chances.end(), cumulative.begin());
  const Matrix columns = coverage->matrix().transposed();
  std::vector<double> weights = coverage->weights();
  SparseRows kept;
  for (Index t = 0; t < columns.rows(); ++t) {
    const bool alone = columns.row_size(t) == 1;
    if (!alone && weights[t] > surrogate.unit) return nullptr;
    const Stream own = stream.fork(t);
    const auto scenario = static_cast<Index>(
        std::lower_bound(cumulative.begin(), cumulative.end() - 1, own.uniform(0)) -
        cumulative.begin());
    columns.for_each_in_row(t, [&](std::size_t position, double) {
      const auto item = static_cast<Index>(position);
      if (alone)
        weights[t] *= lane_sum(chances.size(), [&](std::size_t s) {
          return chances[s] * outcomes.scenario_outcome(static_cast<Index>(s), item);
        });
      if (alone || own.uniform(position + 1) < outcomes.scenario_outcome(scenario, item))
        kept.indices.push_back(item);
    });
    kept.end_row();
    control.spend(8 * row_work(columns, t));
  }
  const std::vector<Matrix::Columns> blocks{
      {kept.indices, {kept.starts.data() + 1, weights.size()}}};
  return std::make_shared<Coverage>(Matrix::pattern(columns.columns(), blocks, control),
                                    std::move(weights));
}

struct DrawnSurrogate {
  Surrogate surrogate;
  Problem problem;
};

DrawnSurrogate draw(const Problem& truth, Use use, Stream stream, Index size, Control& control) {
  Surrogate surrogate = truth.objective().surrogate(stream, size, control);
  if (use == Use::kWholePlans && !truth.outcomes().independent()) {
    if (auto sure =
            with_scenarios_drawn(surrogate, truth.outcomes(), stream.fork(kMaxIndex), control)) {
      surrogate.objective = sure;
      return {surrogate, truth.with_objective(sure).with_outcomes(nullptr)};
    }
  }
  return {surrogate, truth.with_objective(surrogate.objective)};
}

// The size of a surrogate is not also its number of samples, so those are left to be chosen.
class SurrogateExpectations final : public Expectations {
 public:
  SurrogateExpectations(const Problem& truth, Use use, const Options& options,
                        const DrawnSurrogate& drawn, Index size)
      : Expectations(drawn.problem, {options.seed, 0}),
        truth_(truth),
        use_(use),
        true_options_{options.seed, options.samples},
        inner_(direct_expectations(problem(), {options.seed, 0})),
        unit_(drawn.surrogate.unit),
        size_(size) {}

  const Problem& truth() const override { return truth_; }
  bool exact(Use use) const override { return inner_->exact(use); }
  Estimate value(Span<const Move> states, double /*seen*/, Purpose purpose,
                 Control& control) const override {
    return estimate(truth_, states, true_options_, control, purpose);
  }
  GainLimits gain_limits(const Items& plan, const Items& items, int prefixes,
                         Control& control) const override {
    return inner_->gain_limits(plan, items, prefixes, control);
  }

  bool is_surrogate() const override { return true; }
  std::unique_ptr<Expectations> independent_copy(Control& control) const override {
    const auto of_size = [&](Index size) {
      const Stream stream(true_options_.seed, Purpose::kBound);
      return std::make_unique<SurrogateExpectations>(
          truth_, use_, true_options_, draw(truth_, use_, stream, size, control), size);
    };
    try {
      return of_size(size_);
    } catch (const TimeIsUp&) {
      const NoTimeLimit small(control);
      return of_size(std::min(size_, kFirstSize));
    }
  }

  // The best plan and the best policy are fixed before the sample is drawn, so each needs only one
  // margin.
  Bounds with_margin(Bounds bounds, Control& /*control*/) const override {
    const double risk = (1 - kConfidence) / 2;
    bounds.fixed = mean_at_most(bounds.fixed, unit_, risk);
    bounds.adaptive = mean_at_most(bounds.adaptive, unit_, risk);
    bounds.confidence = bounds.confidence == 1 ? kConfidence : bounds.confidence - 2 * risk;
    return bounds;
  }

 private:
  Problem truth_;
  Use use_;
  Options true_options_;
  std::shared_ptr<const Expectations> inner_;
  double unit_;
  Index size_;
};

// By what factor a surrogate has to grow, given a plan chosen on it; at most 1 if it is large
// enough.
double shortfall(const Problem& problem, const Surrogate& surrogate, const ValuedPlan& plan,
                 Stream stream, Control& control) {
  if (plan.items.empty() || surrogate.unit == 0 || !(plan.value > 0)) return 0;
  // Terms count in full, however seldom their items succeed.
  std::vector<Outcome> succeeded;
  for (const Move& state : as_states(plan.items)) succeeded.push_back({state.item, 1});
  const double too_few =
      kLeastTerms * surrogate.unit / surrogate.objective->value_at(succeeded, control);
  if (too_few > 1) return too_few;
  const Moments tested = simulate_value(problem, as_states(plan.items), stream, kMaxSamples,
                                        kMostOptimizationBias / 2, control);
  if (tested.squares == 0) return 0;
  return (plan.value - tested.mean - tested.standard_error()) /
         (kMostOptimizationBias * plan.value);
}

}  // namespace

std::shared_ptr<const Expectations> surrogate_expectations(const Problem& problem, Use use,
                                                           const Options& options,
                                                           const Chooser& choose,
                                                           Control& control) {
  const Stream stream(options.seed, Purpose::kSearch);
  std::shared_ptr<const Expectations> result;
  try {
    for (double size = kFirstSize; size > 0;) {
      control.report("sampling cascades", 0, 0);
      const DrawnSurrogate drawn = [&] {
        const Control::ScopedTimeLimit first(control, result ? control.time_limit() : kInfinity);
        return draw(problem, use, stream.fork(0), static_cast<Index>(size), control);
      }();
      const Surrogate& surrogate = drawn.surrogate;
      const bool pilot = !result;
      result = std::make_shared<SurrogateExpectations>(problem, use, options, drawn,
                                                       static_cast<Index>(size));
      if (options.samples > 0) {
        require_memory(text(options.samples, " samples"),
                       8 * surrogate.work / size * static_cast<double>(options.samples));
        size = pilot ? static_cast<double>(options.samples) : 0;
        continue;
      }
      const double room = std::min(kMostWork / (surrogate.work + 1), kMaxSamples / size);
      if (room < 1.5) break;
      const double needed =
          pilot ? kSecondSize / size
                : shortfall(problem, surrogate, choose(*result, control), stream.fork(1), control);
      // Both the bias and the noise fall about in proportion to the size.
      size = needed > 1
                 ? std::floor(size *
                              std::min({std::max(1.25 * needed, 1.5), room, pilot ? needed : 64}))
                 : 0;
    }
  } catch (const TimeIsUp&) {
    if (!result) throw;
  }
  return result;
}

}  // namespace smsm
