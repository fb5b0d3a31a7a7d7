#include "bounds/general_bounds.hpp"

#include "greedy/lazy_queue.hpp"
#include "estimation/ranges.hpp"
#include "estimation/sampling.hpp"
#include "estimation/sampled_evaluator.hpp"
#include "smsm/distributions/discrete.hpp"

namespace smsm {
namespace {

// A policy is worth at most `constant` plus a weight for each draw. So is a fixed plan, and it gets
// nothing for an item of which the set behind this bound holds every draw.
struct LinearBound {
  double constant = 0;
  std::vector<double> weights;
  Items exhausted;
};

LinearBound at_set(const Problem& problem, double value, const Items& items,
                   const std::vector<double>& gains, Span<const Move> states) {
  LinearBound bound{value, std::vector<double>(problem.size()), {}};
  for (std::size_t k = 0; k < items.size(); ++k) bound.weights[items[k]] = std::max(gains[k], 0.0);
  for (const auto& [item, state] : states) {
    if (state.draws >= problem.limit(item)) bound.exhausted.push_back(item);
  }
  return bound;
}

// Any average of valid bounds is valid. Multiplicative weights move toward those that are lowest at
// the current maximizer.
double best_mix(const std::vector<LinearBound>& bounds, const Region& region, Polytope& polytope,
                Control& control) {
  double least = kInfinity;
  for (const LinearBound& bound : bounds) {
    least = std::min(least, bound.constant + polytope.top(region, bound.weights, control).value);
  }
  std::vector<double> shares(bounds.size(), 1);
  std::vector<double> weights(bounds[0].weights.size());
  for (int round = 1; round <= 40 && bounds.size() > 1 && least > 0; ++round) {
    double total = 0;
    for (const double share : shares) total += share;
    double constant = 0;
    std::fill(weights.begin(), weights.end(), 0);
    for (std::size_t k = 0; k < bounds.size(); ++k) {
      constant += (shares[k] /= total) * bounds[k].constant;
      for (std::size_t j = 0; j < weights.size(); ++j)
        weights[j] += shares[k] * bounds[k].weights[j];
    }
    const Polytope::Top top = polytope.top(region, weights, control);
    least = std::min(least, constant + top.value);
    for (std::size_t k = 0; k < bounds.size(); ++k) {
      double there = bounds[k].constant;
      for (const auto& [item, draws] : top.picks) there += draws * bounds[k].weights[item];
      const double excess = there / (constant + top.value) - 1;
      shares[k] *= std::exp(-std::clamp(8 * excess / std::sqrt(round), -2.0, 2.0));
    }
  }
  return least;
}

Bounds combine(const Problem& problem, std::vector<LinearBound> bounds, const Region& region,
               Control& control) {
  Polytope polytope(problem);
  Bounds result;
  if (problem.outcomes().independent() && !problem.deterministic()) {
    result.adaptive = best_mix(bounds, region, polytope, control);
  }
  for (LinearBound& bound : bounds) {
    for (const Index item : bound.exhausted) bound.weights[item] = 0;
  }
  result.fixed = std::min(best_mix(bounds, region, polytope, control), result.adaptive);
  return result;
}

Problem for_certain(const Problem& problem, const std::vector<double>& outcomes) {
  return problem.with_outcomes(std::make_shared<Discrete>(Discrete::bernoulli({1}, outcomes)));
}

double upper_limit(const Measurement& measured, const Moments& moments, double range, double risk) {
  return moments.mean +
         (measured.exact ? 0 : bernstein_margin(moments, std::max(range, 0.0), risk));
}

}  // namespace

Bounds exact_bounds(const Problem& problem, const Items& plan, int prefixes, const Options& options,
                    Control& control) {
  const Region region = Region::whole(problem, control);
  const Items items = region.items();
  const std::unique_ptr<Evaluator> evaluator = search_evaluator(problem, Use::kWholePlans, options);
  std::vector<LinearBound> bounds;
  std::vector<Move> moves;
  std::vector<double> gains;
  Items prefix;
  for (int k = 0; k < prefixes; ++k) {
    const std::size_t length = prefixes == 1 ? plan.size() : plan.size() * k / (prefixes - 1);
    if (k > 0 && length == prefix.size()) continue;
    while (prefix.size() < length)
      evaluator->add_draws(prefix.emplace_back(plan[prefix.size()]), 1, control);
    // Only a closed form can draw an item once more than a plan may, and only policies need that.
    Items asked;
    for (const Index item : items) {
      if (problem.has_closed_form() || evaluator->state(item).draws < problem.limit(item))
        asked.push_back(item);
    }
    LazyQueue::weigh(*evaluator, LazyQueue::Weight::kNextDraw, asked, moves, gains, control);
    bounds.push_back(at_set(problem, evaluator->value(control), asked, gains, as_states(prefix)));
  }
  return combine(problem, std::move(bounds), region, control);
}

Bounds sampled_bounds(const Problem& problem, const Items& plan, const Options& options,
                      Control& control) {
  const Region region = Region::whole(problem, control);
  const Items items = region.items();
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
  std::vector<LinearBound> bounds{at_set(problem, most.value.mean, items, first_gains, {})};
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
  const Control::ScopedTimeLimit brief(control);
  Bounds result = combine(problem, std::move(bounds), region, control);
  result.confidence = exact ? 1 : kConfidence;
  return result;
}

Bounds trivial_bounds(const Problem& problem, Control& control) {
  const double most = problem.objective().max_outcome();
  std::vector<double> ceilings(problem.size());
  std::vector<Outcome> highest;
  for (Index item = 0; item < problem.size(); ++item) {
    if (problem.limit(item) == 0) continue;
    ceilings[item] = std::min(problem.outcomes().ceiling(item, 0), most);
    if (ceilings[item] == kInfinity) return {};
    highest.push_back({item, ceilings[item]});
  }
  const Control::ScopedTimeLimit brief(control);
  const Objective& objective = problem.objective();
  double bound = 0;
  if (objective.simulated()) {
    bound = objective.simulation()->most(highest, control);
  } else if (can_value_all(problem)) {
    bound = objective.value_at(highest, control);
  } else {
    bound = exact_bounds(for_certain(problem, ceilings), {}, 1, {}, control).fixed;
  }
  return {bound, bound, 1};
}

}  // namespace smsm
