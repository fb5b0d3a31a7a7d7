#include "estimation/surrogate.hpp"

#include "greedy/greedy.hpp"
#include "estimation/sampling.hpp"
#include "model/selection.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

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

constexpr Work kMostSimulationWork = 2'000'000'000;

// By what factor a surrogate has to grow; at most 1 if it is large enough.
double shortfall(const Problem& problem, const Problem& search, const Surrogate& surrogate,
                 Stream stream, std::uint64_t seed, Control& control) {
  const GreedyPlan plan = greedy(search, {seed, 0}, control);
  if (plan.items.empty() || surrogate.unit == 0 || !(plan.value > 0)) return 0;
  // Terms count in full, however seldom their items succeed.
  std::vector<Outcome> succeeded;
  for (const Move& state : as_states(plan.items)) succeeded.push_back({state.item, 1});
  const double too_few =
      kLeastTerms * surrogate.unit / search.objective().value_at(succeeded, control);
  if (too_few > 1) return too_few;
  const Moments tested = simulate_value(problem, as_states(plan.items), stream, kMaxSamples,
                                        kMostOptimizationBias / 2, control);
  if (tested.squares == 0) return 0;
  return (plan.value - tested.mean - tested.standard_error()) / (kMostOptimizationBias * plan.value);
}

void run_batch(const Problem& problem, Span<const Move> states, Stream stream, Work work_each,
               std::vector<std::unique_ptr<Simulation>>& simulations, std::vector<double>& values,
               std::atomic<Work>& work, Control& control) {
  Index copies = 1;
  for (const Move& move : states)
    copies = std::max(copies, static_cast<Index>(std::ceil(move.to.draws)));
  const auto count = static_cast<Index>(values.size());
  const Sample sample = random_sample(problem, stream.fork(0), count, copies);
  const auto run = [&](std::size_t begin, std::size_t end, int worker) {
    Control own = Control::for_task(control);
    std::vector<Outcome> outcomes;
    for (auto k = static_cast<Index>(begin); k < static_cast<Index>(end); ++k) {
      outcomes.clear();
      for (const auto& [item, state] : states)
        outcomes.push_back({item, sample.outcome(k, item, state)});
      values[k] = simulations[worker]->run(outcomes, stream.fork(k + 1), own);
    }
    work += own.work();
  };
  if (problem.objective().native()) {
    parallel_for(control, count, work_each * count, run);
  } else {
    run(0, count, 0);
  }
}

}  // namespace

SearchProblem search_problem(const Problem& problem, const Options& options, Control& control) {
  if (!problem.objective().simulated()) return {problem};
  const Stream stream(options.seed, Purpose::kSearch);
  SearchProblem result{problem};
  try {
    for (double size = kFirstSize; size > 0;) {
      control.report("sampling cascades", 0, 0);
      Surrogate surrogate;
      {
        const Control::ScopedTimeLimit first(control, result.size == 0 ? kInfinity : control.time_limit());
        surrogate = problem.objective().surrogate(stream.fork(0), static_cast<Index>(size), control);
      }
      const bool pilot = result.size == 0;
      result = {problem.with_objective(surrogate.objective), static_cast<Index>(size)};
      if (options.samples > 0) {
        require_memory(text(options.samples, " samples"),
                       8 * surrogate.work / size * static_cast<double>(options.samples));
        size = pilot ? static_cast<double>(options.samples) : 0;
        continue;
      }
      const double room = std::min(kMostWork / (surrogate.work + 1), kMaxSamples / size);
      if (room < 1.5) break;
      const double needed = pilot ? kSecondSize / size
                                  : shortfall(problem, result.problem, surrogate, stream.fork(1),
                                              options.seed, control);
      // Both the bias and the noise fall about in proportion to the size.
      size = needed > 1
                 ? std::floor(size *
                              std::min({std::max(1.25 * needed, 1.5), room, pilot ? needed : 64}))
                 : 0;
    }
  } catch (const TimeIsUp&) {
    if (result.size == 0) throw;
  }
  return result;
}

Moments simulate_value(const Problem& problem, Span<const Move> states, Stream stream,
                       std::int64_t most, double relative_error, Control& control) {
  constexpr std::int64_t kLeastRuns = 256;
  std::vector<std::unique_ptr<Simulation>> simulations;
  for (int worker = 0; worker < control.threads(); ++worker)
    simulations.push_back(problem.objective().simulation());
  Moments total;
  std::atomic<Work> work = 0;
  std::vector<double> values;
  std::int64_t done = 0;
  try {
    for (std::uint64_t batch = 0; done < most; ++batch) {
      const bool precise = done >= kLeastRuns &&
                           total.standard_error() <= relative_error * total.mean &&
                           total.squares > 0;
      if (relative_error > 0 && (precise || (done >= 32 && work > kMostSimulationWork) ||
                                 (done >= 64 * kLeastRuns && total.squares == 0)))
        break;
      const Control::ScopedTimeLimit first(control, done == 0 ? kInfinity : control.time_limit());
      control.report("simulating cascades", static_cast<double>(done),
                     relative_error > 0 ? 0 : static_cast<double>(most));
      values.resize(
          std::min({4 + done / 4, most - done, std::int64_t{draws_per_batch(problem, 1)} + 1}));
      run_batch(problem, states, stream.fork(batch), 100 + work / (done + 1), simulations, values,
                work, control);
      for (const double value : values) total.add(value, 1);
      done += static_cast<std::int64_t>(values.size());
    }
  } catch (const TimeIsUp&) {
    if (done == 0) throw;
  }
  return total;
}

double mean_at_most(double seen, double unit, double risk) {
  const double slack = unit * std::log(1 / risk) / 2;
  return std::pow(std::sqrt(std::max(seen, 0.0) + slack) + std::sqrt(slack), 2);
}

}  // namespace smsm
