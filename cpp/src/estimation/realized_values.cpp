#include "estimation/evaluation.hpp"
#include "estimation/rare_events.hpp"
#include "estimation/sampling.hpp"
#include "smsm/algorithms/evaluate.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

// Values the outcomes of some items, by the quickest means that the objective has.
class Realizer {
 public:
  Realizer(const Objective& objective, const std::vector<Move>& states, const Control& control)
      : objective_(objective), states_(states) {
    Items items;
    for (const Move& move : states) items.push_back(move.item);
    if (!objective.simulated()) blank_ = objective.realization_on(items);
    for (int worker = 0; objective.simulated() && worker < control.threads(); ++worker) {
      simulations_.push_back(objective.simulation());
    }
  }

  void run(const Sample& sample, Stream stream, std::size_t count, double* values,
           Control& control) {
    if (!blank_ && simulations_.empty()) {
      const auto write = [&](std::size_t k, double* row) {
        for (const auto& [item, value] : outcomes(sample, k)) row[item] = value;
      };
      objective_.values(count, write, values, control);
      return;
    }
    const auto run_range = [&](std::size_t begin, std::size_t end, int worker) {
      Control own = Control::for_task(control);
      for (std::size_t k = begin; k < end; ++k) {
        values[k] = blank_ ? realize(outcomes(sample, k), own)
                           : simulations_[worker]->run(outcomes(sample, k), stream.fork(k), own);
      }
    };
    if (!objective_.thread_safe()) return run_range(0, count, 0);
    const auto draws = static_cast<Work>(count * (states_.size() + 1));
    parallel_for(control, count, draws * objective_.gain_work(), run_range);
  }

 private:
  std::vector<Outcome> outcomes(const Sample& sample, std::size_t k) const {
    std::vector<Outcome> drawn;
    for (const auto& [item, state] : states_) {
      drawn.push_back({item, sample.outcome(static_cast<Index>(k), item, state)});
    }
    return drawn;
  }

  double realize(const std::vector<Outcome>& drawn, Control& control) const {
    const std::unique_ptr<Realization> state = blank_->clone();
    for (const auto& [item, value] : drawn) {
      if (value > 0) state->set(item, 0, value);
      control.spend(objective_.gain_work() + state->set_work());
    }
    return state->value();
  }

  const Objective& objective_;
  const std::vector<Move>& states_;
  std::unique_ptr<Realization> blank_;
  std::vector<std::unique_ptr<Simulation>> simulations_;
};

}  // namespace

Risk risk(const Problem& problem, const Items& items, std::int64_t runs, const Options& options,
          Control& control) {
  require_valid(options);
  if (runs < 1 || runs > kMaxRuns) refuse("runs is ", runs, "; it must be from 1 to ", kMaxRuns);
  require_memory(text(runs, " runs"), 16 * static_cast<double>(runs));
  const std::vector<Move> states = checked_states(problem, items);
  Index copies = 1;
  for (const Move& move : states) copies = std::max(copies, static_cast<Index>(move.to.draws));
  const bool alike = problem.deterministic() && !problem.objective().simulated();

  Risk result{std::vector<double>(runs), {}};
  Realizer realizer(problem.objective(), states, control);
  const Stream stream(options.seed, Purpose::kSimulation);
  const Index batch = draws_per_batch(problem, copies);
  const std::int64_t needed = alike ? 1 : runs;
  for (std::int64_t done = 0; done < needed; done += batch) {
    control.report("simulation", static_cast<double>(done), static_cast<double>(needed));
    const Stream own = stream.fork(done);
    realizer.run(random_sample(problem, own.fork(0), batch, copies), own.fork(1),
                 std::min<std::int64_t>(batch, needed - done), &result.runs[done], control);
  }
  std::fill(result.runs.begin() + needed, result.runs.end(), double{result.runs[0]});

  Moments all;
  for (const double value : result.runs) all.add(value, 1);
  if (!std::isfinite(all.mean)) refuse("a value overflows a float64; the data need a smaller unit");
  const double spent = problem.spent(items);
  for (double& value : result.runs) value -= spent;
  result.worth.value = all.mean - spent;
  if (alike) return result;
  if (runs == 1) {
    result.worth.standard_error = kInfinity;
  } else {
    result.worth.standard_error = honest_error(problem, states, all, stream.fork(runs), control);
  }
  return result;
}

}  // namespace smsm
