#include "estimation/gain_limits.hpp"

#include <numeric>

#include "estimation/ranges.hpp"
#include "estimation/sampled_evaluator.hpp"
#include "estimation/sampling.hpp"
#include "model/selection.hpp"
#include "objectives/common/gain_ceilings.hpp"
#include "smsm/distributions/discrete.hpp"

namespace smsm {
namespace {

GainLimits::AtSet at_set(const Problem& problem, double value, const Items& items,
                         const std::vector<double>& gains, Span<const Move> states) {
  GainLimits::AtSet limits{value, std::vector<double>(problem.size()), {}};
  for (std::size_t k = 0; k < items.size(); ++k) limits.gains[items[k]] = std::max(gains[k], 0.0);
  for (const auto& [item, state] : states) {
    if (state.draws >= problem.limit(item)) limits.exhausted.push_back(item);
  }
  return limits;
}

Problem for_certain(const Problem& problem, const std::vector<double>& outcomes) {
  return problem.with_outcomes(std::make_shared<Discrete>(Discrete::bernoulli({1}, outcomes)));
}

double upper_limit(const Measurement& measured, const Moments& moments, double range, double risk) {
  return moments.mean +
         (measured.exact ? 0 : bernstein_margin(moments, std::max(range, 0.0), risk));
}

}  // namespace

GainLimits exact_gain_limits(const Expectations& expectations, const Items& plan,
                             const Items& items, int prefixes, Control& control) {
  const Problem& problem = expectations.problem();
  const std::unique_ptr<Evaluator> evaluator = expectations.evaluator();
  // Only a closed form can draw an item once more than a plan may, and only policies need that.
  const bool draws_again = expectations.exact(Use::kFractions);
  GainLimits limits;
  Items prefix;
  for (int k = 0; k < prefixes; ++k) {
    const std::size_t length = prefixes == 1 ? plan.size() : plan.size() * k / (prefixes - 1);
    if (k > 0 && length == prefix.size()) continue;
    while (prefix.size() < length)
      evaluator->add_draws(prefix.emplace_back(plan[prefix.size()]), 1, control);
    Items asked;
    for (const Index item : items) {
      if (draws_again || evaluator->state(item).draws < problem.limit(item)) asked.push_back(item);
    }
    const std::vector<double> gains = next_draw_ceilings(*evaluator, asked, control);
    limits.sets.push_back(
        at_set(problem, evaluator->value(control), asked, gains, as_states(prefix)));
  }
  return limits;
}

GainLimits sampled_gain_limits(const Problem& problem, const Items& plan, const Items& items,
                               const Options& options, Control& control) {
  const Stream stream(options.seed, Purpose::kBound);
  const std::int64_t samples = bound_samples(problem, options);
  const double risk = (1 - kConfidence) / static_cast<double>(3 * items.size() + 1);

  // No gain is above that of the item alone at its ceiling, nor a value above the plan's there.
  const OutcomeRanges reach = outcome_ranges(problem, samples, risk, stream.fork(0), control);
  const Measurement most =
      measure(for_certain(problem, reach.ceilings), {{}, items, stream, 1}, control);
  const std::vector<Move> states = as_states(plan);
  const ValueRange span = value_range(problem, states, reach, control);
  const auto tail = [&](std::size_t k) { return reach.tail_gain(items[k], most.gains[k].mean); };

  const Measurement alone = measure(problem, {{}, items, stream.fork(1), samples}, control);
  std::vector<double> ranges(items.size());
  std::vector<double> first_gains(items.size());
  for (std::size_t k = 0; k < items.size(); ++k) {
    const std::size_t atoms = problem.outcomes().atoms(items[k]).size();
    const bool averaged = atoms > 0 && atoms <= SampledEvaluator::kFewAtoms;
    ranges[k] = averaged ? alone.gains[k].mean : most.gains[k].mean;
    first_gains[k] = averaged ? alone.gains[k].mean
                              : upper_limit(alone, alone.gains[k], ranges[k], risk) + tail(k);
  }
  std::vector<GainLimits::AtSet> bounds{at_set(problem, most.value.mean, items, first_gains, {})};
  bool exact = alone.exact;
  try {
    const Measurement after = measure(problem, {states, items, stream.fork(2), samples}, control);
    std::vector<double> gains(items.size());
    for (std::size_t k = 0; k < items.size(); ++k) {
      gains[k] =
          std::min(upper_limit(after, after.gains[k], ranges[k], risk) + tail(k), first_gains[k]);
    }
    bounds.push_back(at_set(problem, upper_limit(after, after.value, span.width, risk) + span.tail,
                            items, gains, states));
    exact = exact && after.exact;
  } catch (const TimeIsUp&) {
    control.report("bounds", 1, 1);  // The bound at the empty set stands alone.
  }
  return {std::move(bounds), exact ? 1 : kConfidence};
}

double highest_value(const Problem& problem, Control& control) {
  const Objective& objective = problem.objective();
  std::vector<Outcome> highest;
  for (Index item = 0; item < problem.size(); ++item) {
    if (problem.limit(item) == 0) continue;
    const double ceiling = std::min(problem.outcomes().ceiling(item, 0), objective.max_outcome());
    if (ceiling == kInfinity) return kInfinity;
    highest.push_back({item, ceiling});
  }
  const NoTimeLimit brief(control);
  if (objective.simulated()) return objective.simulation()->most(highest, control);
  if (can_value_all(problem)) return objective.value_at(highest, control);

  // No plan is worth more than its best items, each taken alone.
  const std::unique_ptr<Realization> empty = objective.realization();
  if (!empty) return kInfinity;
  std::vector<double> alone;
  for (const auto& [item, outcome] : highest)
    alone.push_back(outcome > 0 ? empty->gain(item, 0, outcome) : 0);
  std::sort(alone.begin(), alone.end(), std::greater<>());
  alone.resize(std::min<std::size_t>(alone.size(), problem.over_tries().drawing().most_draws));
  return std::accumulate(alone.begin(), alone.end(), empty->value()) * (1 + 1e-12);
}

}  // namespace smsm
