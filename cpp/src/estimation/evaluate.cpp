#include "smsm/algorithms/evaluate.hpp"

#include "estimation/evaluation.hpp"
#include "estimation/kernels.hpp"
#include "estimation/ranges.hpp"
#include "estimation/sampling.hpp"
#include "estimation/strata.hpp"
#include "estimation/surrogates/simulation.hpp"
#include "model/selection.hpp"
#include "presolve/simplified.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// By default a simulated value is run until its standard error is this share of it.
constexpr double kCascadeError = 0.002;
constexpr std::int64_t kMostCascades = 1'000'000;

// Past this many samples, a tail that is still too heavy will stay so.
constexpr std::int64_t kSamplesToJudgeTails = 10'000'000;

Measurement measure_value(const Problem& problem, const Request& request, Control& control) {
  if (!problem.objective().simulated()) return measure(problem, request, control);
  return {false,
          simulate_value(problem, request.states, request.stream, request.samples, 0, control),
          {}};
}

// The first runs show whether a rare cascade could matter, and then more are run to meet it.
Estimate simulated_estimate(const Problem& problem, Span<const Move> states, Stream stream,
                            Control& control) {
  Moments runs =
      simulate_value(problem, states, stream.fork(0), kMostCascades, kCascadeError, control);
  const std::vector<Jump> jumps = largest_jumps(problem, states, runs, stream.fork(1), control);
  const double error = widened_error(runs, jumps);
  const bool too_few = error > 1.5 * std::max(runs.standard_error(), kCascadeError * runs.mean);
  if (too_few && runs.mean > 0 && !control.out_of_time()) {
    const double least =
        std::min(runs.weight * error / (kCascadeError * runs.mean), 1.0 * kMostCascades);
    runs.merge(simulate_value(problem, states, stream.fork(2), kMostCascades, kCascadeError,
                              control, std::llround(least)));
  }
  return {runs.mean, widened_error(runs, jumps)};
}

// A closed form reads only the rows asked about, which is less than simplifying may.
Problem simplified_if_sampled(const Problem& problem, Control& control) {
  return Kernels(problem).is_exact() || problem.deterministic() ? problem
                                                                : simplified(problem, control);
}

Estimate net_estimate(const Problem& problem, Span<const Move> states, const Options& options,
                      Control& control) {
  Estimate found = estimate(simplified_if_sampled(problem, control), states, options, control);
  found.value -= spent_on(problem, states);
  return found;
}

}  // namespace

std::vector<Move> checked_states(const Problem& problem, const Items& items) {
  require_items("items", items, problem.size());
  std::vector<Move> states = as_states(items);
  for (const auto& [item, state] : states) {
    if (state.draws <= problem.drawing().repeats) continue;
    refuse("items lists item ", item, " more often than repeats=", problem.drawing().repeats,
           " allows");
  }
  return states;
}

Estimate estimate(const Problem& problem, Span<const Move> states, const Options& options,
                  Control& control, Purpose purpose) {
  require_valid(options);
  if (const auto parts = SampledPart::of(problem)) {
    Estimate sum = estimate(parts->sampled, states, options, control, purpose);
    const NoTimeLimit needed(control);
    sum.value += estimate(parts->exact, states, options, control, purpose).value;
    return sum;
  }
  const Stream stream(options.seed, purpose);
  if (problem.objective().simulated() && options.samples == 0)
    return simulated_estimate(problem, states, stream, control);
  Request request{
      states, {}, stream.fork(0), value_samples(problem, options), options.samples == 0};
  const Measurement plain = measure_value(problem, request, control);
  if (plain.exact) return {plain.value.mean, 0};
  const std::vector<Jump> jumps =
      largest_jumps(problem, states, plain.value, stream.fork(1), control);
  Estimate result{plain.value.mean, widened_error(plain.value, jumps)};
  if (needs_strata(plain.value, jumps) && !control.out_of_time()) {
    request.stream = stream.fork(2);
    result = stratified_value(problem, request, jumps, control);
  }
  if (result.standard_error == 0) {
    result.standard_error =
        error_of_agreement(problem, states, plain.value.weight, stream.fork(3), control);
  }
  return result;
}

double evaluate_at(const Objective& objective, Span<const double> outcomes, const Options& options,
                   Control& control) {
  if (outcomes.size() != static_cast<std::size_t>(objective.size())) {
    refuse("x has ", outcomes.size(), " entries but the objective has ", objective.size(),
           " items");
  }
  require_non_negative("x", outcomes);
  require_within("x", outcomes, 0, objective.max_outcome(),
                 text("at most ", objective.max_outcome(), " for this objective"));
  if (!objective.simulated()) {
    const double value = objective.value(outcomes);
    if (!std::isfinite(value))
      refuse("the value at x overflows a float64; the data need a smaller unit");
    return value;
  }
  std::vector<Move> states;
  for (Index item = 0; item < objective.size(); ++item) {
    if (outcomes[item] > 0) states.push_back({item, {outcomes[item], 0}});
  }
  return estimate(Problem(borrowed(objective)), states, options, control).value;
}

Estimate evaluate(const Problem& problem, const Items& items, const Options& options,
                  Control& control) {
  return net_estimate(problem, checked_states(problem, items), options, control);
}

Estimate evaluate_within(const Problem& problem, const Items& items, double tolerance,
                         double confidence, const Options& options, Control& control) {
  require_valid(options);
  if (!(tolerance > 0)) refuse("tolerance is ", tolerance, "; it must be above 0");
  if (!(confidence > 0 && confidence < 1)) {
    refuse("confidence is ", confidence, "; it must be above 0 and below 1");
  }
  const std::vector<Move> states = checked_states(problem, items);
  const Stream stream(options.seed, Purpose::kValue);
  const double spent = problem.spent(items);
  Moments total;
  std::int64_t samples = std::max<std::int64_t>(options.samples, 1024);
  // Round r looks at the sample with 1 / (r (r + 1)) of the risk, and those shares add up to 1.
  for (int round = 1;; ++round) {
    const Measurement more =
        measure_value(problem, {states, {}, stream.fork(round).fork(0), samples}, control);
    if (more.exact) return {more.value.mean - spent, 0};
    total.merge(more.value);
    const auto taken = static_cast<std::int64_t>(std::llround(total.weight));
    const double risk = (1 - confidence) / 3 / (round * (round + 1.0));
    const double risk_of_a_tail = risk / static_cast<double>(states.size() + 1);
    const auto [range, tail] = value_range(
        problem, states,
        outcome_ranges(problem, taken, risk_of_a_tail, stream.fork(round).fork(1), control),
        control);
    if (bernstein_margin(total, range, risk) + tail <= tolerance) {
      return {total.mean - spent, honest_error(problem, states, total, stream.fork(0), control)};
    }
    if (tail > 10 * tolerance && taken > kSamplesToJudgeTails) {
      refuse("tolerance is ", tolerance, ", but outcomes too rare to sample may add ", tail,
             " to the value");
    }
    const double spread = std::pow(total.standard_error() / tolerance, 2) * total.weight;
    const double needed =
        std::max(std::log(2 / risk) * (2 * spread + 7 * range / tolerance / 3), total.weight);
    if (needed > kMaxSamples) {
      refuse("tolerance is ", tolerance, ", which would take about ", std::ceil(needed),
             " samples; the limit is ", kMaxSamples);
    }
    samples = taken / 2;
  }
}

Estimate multilinear(const Problem& problem, const std::vector<double>& y, const Options& options,
                     Control& control) {
  if (y.size() != static_cast<std::size_t>(problem.size())) {
    refuse("y has ", y.size(), " entries but the problem has ", problem.size(), " items");
  }
  const Index repeats = problem.drawing().repeats;
  require_within("y", y, -1e-9, repeats + 1e-9, text("from 0 to ", repeats));
  std::vector<Move> states;
  for (Index item = 0; item < problem.size(); ++item) {
    if (y[item] > 0) states.push_back({item, {0, std::min<double>(y[item], repeats)}});
  }
  return net_estimate(problem, states, options, control);
}

}  // namespace smsm
