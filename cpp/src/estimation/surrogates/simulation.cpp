#include "estimation/surrogates/simulation.hpp"

#include "estimation/sampling.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

constexpr Work kMostSimulationWork = 2'000'000'000;

// Runs that all agree show no error, so they go on for this long.
constexpr std::int64_t kMostEqualRuns = 16384;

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

Moments simulate_value(const Problem& problem, Span<const Move> states, Stream stream,
                       std::int64_t most, double relative_error, Control& control,
                       std::int64_t least) {
  std::vector<std::unique_ptr<Simulation>> simulations;
  for (int worker = 0; worker < control.threads(); ++worker)
    simulations.push_back(problem.objective().simulation());
  Moments total;
  std::atomic<Work> work = 0;
  std::vector<double> values;
  std::int64_t done = 0;
  try {
    for (std::uint64_t batch = 0; done < most; ++batch) {
      const bool precise = done >= least && total.standard_error() <= relative_error * total.mean &&
                           total.squares > 0;
      if (relative_error > 0 && (precise || (done >= 32 && work > kMostSimulationWork) ||
                                 (done >= std::max(least, kMostEqualRuns) && total.squares == 0)))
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

}  // namespace smsm
