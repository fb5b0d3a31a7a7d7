#include "adaptive/policy_run.hpp"
#include "estimation/ranges.hpp"
#include "estimation/sampling.hpp"
#include "smsm/algorithms/adaptive.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

bool runs_are_alike(const Problem& problem) {
  return problem.deterministic() && !problem.objective().simulated();
}

Moments moments_of(Span<const double> values) {
  Moments all;
  for (const double value : values) all.add(value, 1);
  return all;
}

class Simulator {
 public:
  Simulator(const Problem& problem, std::int64_t total, const Options& options, Control& control)
      : total_(total),
        basis_(policy_basis(problem, options, control)),
        start_(basis_, control),
        threaded_(basis_.truth->trusted()) {
    const Work before = control.work();
    start_.warm_up(control);
    run_work_ = 1000 + 3 * (control.work() - before);
    for (int worker = 0; worker < (threaded_ ? control.threads() : 1); ++worker) {
      runs_.push_back(std::make_unique<PolicyRun>(basis_, control));
      judges_.push_back(problem.objective().simulation());
    }
  }

  // Runs `first` to `first + count`, which all read the batch `draws` from its sample `offset` on.
  void run(const Draws& draws, Index offset, std::int64_t first, Index count, double* values,
           Control& control) {
    const auto run_range = [&](std::size_t begin, std::size_t end, int worker, Control& own) {
      for (auto k = static_cast<Index>(begin); k < static_cast<Index>(end); ++k) {
        values[k] = run_one(worker, draws, offset + k, first + k, own);
        const auto done = static_cast<double>(++done_);
        if (worker == 0) control.report("simulation", done, static_cast<double>(total_));
      }
    };
    if (!threaded_ || count == 1) {
      run_range(0, count, 0, control);
      return;
    }
    parallel_for(control, count, run_work_ * count,
                 [&](std::size_t begin, std::size_t end, int worker) {
                   Control own = Control::for_task(control);
                   run_range(begin, end, worker, own);
                 });
  }

 private:
  double run_one(int worker, const Draws& draws, Index sample, std::int64_t number,
                 Control& control) {
    PolicyRun& run = *runs_[worker];
    run.restart(start_, control);
    while (const std::optional<Index> item = run.ask(control)) {
      run.observe(*item, draws.at(sample, *item, run.take(*item, control)), control);
    }
    if (!judges_[worker]) return run.evaluator().value(control);
    return judges_[worker]->run(run.outcomes(),
                                Stream(basis_.truth->options().seed, Purpose::kValue).fork(number),
                                control);
  }

  std::int64_t total_;
  PolicyBasis basis_;
  std::atomic<std::int64_t> done_ = 0;
  PolicyRun start_;
  bool threaded_;
  Work run_work_ = 0;
  std::vector<std::unique_ptr<PolicyRun>> runs_;
  // The surrogate that a policy chose on is biased in its favour, so a simulation values each run.
  std::vector<std::unique_ptr<Simulation>> judges_;
};

}  // namespace

std::vector<double> simulate_runs(const Problem& problem, std::int64_t first, std::int64_t count,
                                  const Options& options, Control& control) {
  require_valid(options);
  if (count < 1 || count > kMaxRuns) refuse("runs is ", count, "; it must be from 1 to ", kMaxRuns);
  if (first < 0 || first > kMaxRuns)
    refuse("first is ", first, "; it must be from 0 to ", kMaxRuns);
  require_memory(text(count, " runs"), 16 * static_cast<double>(count));
  Simulator simulator(problem, count, options, control);
  const Index copies =
      std::max(std::min(problem.drawing().repeats, problem.drawing().most_draws), 1);
  const Index batch = draws_per_batch(problem, copies);
  const Stream stream(options.seed, Purpose::kSimulation);
  const std::int64_t needed = runs_are_alike(problem) ? 1 : count;
  std::vector<double> values;
  for (std::int64_t done = 0; done < needed; done = static_cast<std::int64_t>(values.size())) {
    const auto offset = static_cast<Index>((first + done) % batch);
    const auto size = static_cast<Index>(std::min<std::int64_t>(batch - offset, needed - done));
    const std::unique_ptr<Draws> draws =
        checked_sample(problem, stream.fork((first + done) / batch), batch, copies);
    values.resize(done + size);
    simulator.run(*draws, offset, first + done, size, values.data() + done, control);
  }
  values.resize(count, double{values.front()});
  return values;
}

Estimate summarize_runs(const Problem& problem, Span<const double> values, Control& control) {
  const Moments all = moments_of(values);
  if (runs_are_alike(problem)) return {all.mean, 0};
  if (values.size() < 2) return {all.mean, kInfinity};
  if (all.squares > 0) return {all.mean, all.standard_error()};
  // Any item might have been picked. Where all at once are too many, a plan's worth of them serve.
  const Index most = can_value_all(problem) ? problem.size() : problem.drawing().most_draws;
  std::vector<Move> states;
  for (Index item = 0; item < problem.size() && static_cast<Index>(states.size()) < most; ++item) {
    if (problem.limit(item) > 0 && problem.drawing().most_draws > 0)
      states.push_back({item, {0, 1}});
  }
  return {all.mean,
          error_of_agreement(problem, states, all.weight, Stream(0, Purpose::kValue), control)};
}

// The normal margin, widened for few runs and for a bad outcome that no run met. Such an outcome
// can lose at most the whole mean, and its chance is at most ln(1 / risk) / runs.
double least_mean_of_runs(const Problem& problem, Span<const double> values, double risk) {
  const Moments mean = moments_of(values);
  if (runs_are_alike(problem)) return mean.mean;
  const auto runs = static_cast<double>(values.size());
  const double z = normal_tail_quantile(risk / 2);
  const double student = z * (1 + (z * z + 1) / (3 * runs));
  return mean.mean - student * mean.standard_error() -
         std::abs(mean.mean) * std::log(2 / risk) / runs;
}

Estimate simulate(const Problem& problem, std::int64_t runs, const Options& options,
                  Control& control) {
  const std::vector<double> values = simulate_runs(problem, 0, runs, options, control);
  return summarize_runs(problem, values, control);
}

}  // namespace smsm
