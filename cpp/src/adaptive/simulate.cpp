#include "adaptive/policy_checks.hpp"
#include "adaptive/policy_run.hpp"
#include "adaptive/replanning/replanner.hpp"
#include "estimation/kernels.hpp"
#include "estimation/sampling.hpp"
#include "smsm/algorithms/adaptive.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

// These are finished even past the deadline, so that there is a mean and a standard error.
constexpr std::int64_t kLeastRuns = 2;

bool is_thread_safe(const Problem& problem) {
  return problem.objective().thread_safe() && problem.constraint().native();
}

// The outcomes that one run meets.
struct RunDraws {
  const Draws& draws;
  Index sample;
  std::int64_t number;

  double at(Index item, Index copy) const { return draws.at(sample, item, copy); }
};

// Plays runs of one policy, on as many threads as the control that it was made with.
class Player {
 public:
  Player(const Problem& problem, const Options& options, const Control& control)
      : seed_(options.seed) {
    for (int worker = 0; worker < control.threads(); ++worker)
      judges_.push_back(problem.objective().simulation());
  }
  virtual ~Player() = default;

  virtual SimulatedRun play(int worker, const RunDraws& draws, Control& control) = 0;
  virtual const PolicyBasis& basis() const = 0;
  /// About the work of one run.
  virtual Work run_work() const = 0;

 protected:
  // The surrogate that a policy chose on is biased in its favour, so a simulation values each run.
  bool judged() const { return judges_[0] != nullptr; }
  double judge(int worker, Span<const Outcome> outcomes, const RunDraws& draws, Control& control) {
    return judges_[worker]->run(outcomes, Stream(seed_, Purpose::kValue).fork(draws.number),
                                control);
  }

 private:
  std::uint64_t seed_;
  std::vector<std::unique_ptr<Simulation>> judges_;
};

class GreedyPlayer final : public Player {
 public:
  GreedyPlayer(const Problem& problem, const Options& options, Control& control)
      : Player(problem, options, control),
        basis_(policy_basis(problem, options, control)),
        start_(basis_, control) {
    const NoTimeLimit whole(control);
    const Work before = control.work();
    start_.warm_up(control);
    run_work_ = 1000 + 3 * (control.work() - before);
    const int workers = is_thread_safe(basis_.truth->problem()) ? control.threads() : 1;
    for (int worker = 0; worker < workers; ++worker)
      runs_.push_back(std::make_unique<PolicyRun>(basis_, control));
  }

  SimulatedRun play(int worker, const RunDraws& draws, Control& control) override {
    PolicyRun& run = *runs_[worker];
    run.restart(start_, control);
    while (const std::optional<Index> item = run.ask(control))
      run.tell(*item, draws.at(*item, run.draws_of(*item)), control);
    if (!judged()) return {run.evaluator().value(control) - run.spent()};
    const std::vector<Outcome> outcomes = run.outcomes();
    return {judge(worker, outcomes, draws, control) - run.spent()};
  }
  const PolicyBasis& basis() const override { return basis_; }
  Work run_work() const override { return run_work_; }

 private:
  PolicyBasis basis_;
  PolicyRun start_;
  Work run_work_ = 0;
  std::vector<std::unique_ptr<PolicyRun>> runs_;
};

class ReplanningPlayer final : public Player {
 public:
  ReplanningPlayer(const Problem& problem, const Options& options, Control& control)
      : Player(problem, options, control),
        problem_(problem),
        basis_(replanning_basis(policy_basis(problem, options, control), options, control)),
        start_(basis_) {
    const NoTimeLimit whole(control);
    const Expectations& choosing = *basis_.valuation.choosing;
    const bool exact = choosing.exact(Use::kPolicy) && !judged() &&
                       &choosing == basis_.valuation.truth.get() &&
                       Kernels(choosing.problem()).form() != Kernels::Form::kQuadrature;
    if (exact) first_.plan_value = start_.plan_value(control);
    start_.ask(control);
  }

  SimulatedRun play(int worker, const RunDraws& draws, Control& control) override {
    const Distribution& outcomes = problem_.outcomes();
    const bool has_means = outcomes.independent() && outcomes.has_means(1);
    SimulatedRun result = first_;
    Replanner run = start_;
    std::map<Index, Index> copies;
    while (const std::optional<Index> item = run.ask(control)) {
      const double outcome = draws.at(*item, copies[*item]++);
      run.apply({PolicyEvent::Kind::kTell, *item, outcome}, control);
      const double mean = has_means ? outcomes.mean(*item, {0, 1}) : 0;
      if (mean > 0) result.luck += outcome / mean - 1;
      control.spend(200);
    }
    const std::vector<Outcome> seen = run.state().best_outcomes();
    result.surplus = run.surplus();
    result.value = judged() ? judge(worker, seen, draws, control)
                            : problem_.objective().value_at(seen, control);
    result.value -= run.state().spent();
    return result;
  }
  const PolicyBasis& basis() const override { return basis_.valuation; }
  Work run_work() const override { return static_cast<Work>(std::min(basis_.run_work, 1e9)); }

 private:
  const Problem& problem_;
  ReplanningBasis basis_;
  Replanner start_;
  SimulatedRun first_;
};

class Simulator {
 public:
  Simulator(const Problem& problem, PolicyMethod method, std::int64_t total, const Options& options,
            Control& control)
      : total_(total) {
    if (method == PolicyMethod::kReplan) {
      player_ = std::make_unique<ReplanningPlayer>(problem, options, control);
    } else {
      player_ = std::make_unique<GreedyPlayer>(problem, options, control);
    }
  }

  // Appends `count` runs, which read one batch of draws from `first` on. At the deadline it keeps
  // only those before the first unfinished one, since keeping more would favour quick runs.
  void run(const RunDraws& first, Index count, std::vector<SimulatedRun>& runs, Control& control) {
    const std::size_t before = runs.size();
    runs.resize(before + count);
    std::vector<char> finished(count);
    // Runs begin in order, whichever thread takes them, so that the deadline wastes few.
    std::atomic<Index> next = 0;
    const auto run_next = [&](std::size_t how_many, int worker, Control& own) {
      for (; how_many > 0; --how_many) {
        const Index k = next++;
        const RunDraws draws{first.draws, first.sample + k, first.number + k};
        runs[before + k] = player_->play(worker, draws, own);
        finished[k] = 1;
        const auto done = static_cast<double>(++done_);
        if (worker == 0) control.report("simulation", done, static_cast<double>(total_));
      }
    };
    control.report("simulation", static_cast<double>(done_), static_cast<double>(total_));
    try {
      if (!is_thread_safe(player_->basis().truth->problem()) || count == 1) {
        run_next(count, 0, control);
        return;
      }
      std::vector<std::string> violations(control.threads());
      parallel_for(control, count, player_->run_work() * count,
                   [&](std::size_t begin, std::size_t end, int worker) {
                     Control own = Control::for_task(control);
                     run_next(end - begin, worker, own);
                     if (violations[worker].empty()) violations[worker] = own.violation();
                   });
      for (const std::string& violation : violations) control.report_violation(violation);
    } catch (const TimeIsUp&) {
      runs.resize(before + (std::find(finished.begin(), finished.end(), 0) - finished.begin()));
      out_of_time_ = true;
    }
  }

  bool out_of_time() const { return out_of_time_; }

 private:
  std::int64_t total_;
  std::unique_ptr<Player> player_;
  std::atomic<std::int64_t> done_ = 0;
  bool out_of_time_ = false;
};

}  // namespace

std::vector<SimulatedRun> simulate_policy(const Problem& problem, PolicyMethod method,
                                          std::int64_t first, std::int64_t count,
                                          const Options& options, Control& control) {
  require_valid_for_policy(options);
  if (count < 1 || count > kMaxRuns) refuse("runs is ", count, "; it must be from 1 to ", kMaxRuns);
  if (first < 0 || first > kMaxRuns)
    refuse("first is ", first, "; it must be from 0 to ", kMaxRuns);
  require_memory(text(count, " runs"), 3 * sizeof(SimulatedRun) * static_cast<double>(count));
  Simulator simulator(problem, method, count, options, control);
  const Index copies =
      std::max(std::min(problem.drawing().repeats, problem.over_tries().drawing().most_draws), 1);
  const Index batch = draws_per_batch(problem, copies);
  const Stream stream(options.seed, Purpose::kSimulation);
  const std::int64_t needed = runs_are_alike(problem) ? 1 : count;
  const double limit = control.time_limit();
  std::vector<SimulatedRun> runs;
  std::unique_ptr<Draws> draws;
  for (std::int64_t done = 0; done < needed && !simulator.out_of_time();
       done = static_cast<std::int64_t>(runs.size())) {
    const auto offset = static_cast<Index>((first + done) % batch);
    const bool owed = done < kLeastRuns && limit < kInfinity;
    const std::int64_t wanted = (owed ? std::min(kLeastRuns, needed) : needed) - done;
    if (!draws || offset == 0) {
      draws.reset();
      draws = checked_sample(problem, stream.fork((first + done) / batch), batch, copies);
    }
    const Control::ScopedTimeLimit scope(control, owed ? kInfinity : limit);
    simulator.run({*draws, offset, first + done},
                  static_cast<Index>(std::min<std::int64_t>(batch - offset, wanted)), runs,
                  control);
  }
  if (runs_are_alike(problem)) runs.resize(count, SimulatedRun{runs.front()});
  return runs;
}

std::vector<double> simulate_runs(const Problem& problem, std::int64_t first, std::int64_t count,
                                  const Options& options, Control& control) {
  std::vector<double> values;
  for (const SimulatedRun& run :
       simulate_policy(problem, PolicyMethod::kGreedy, first, count, options, control))
    values.push_back(run.value);
  if (static_cast<std::int64_t>(values.size()) < count) throw TimeIsUp();
  return values;
}

Estimate simulate(const Problem& problem, std::int64_t runs, const Options& options,
                  Control& control) {
  const std::vector<double> values = simulate_runs(problem, 0, runs, options, control);
  return summarize_runs(problem, values, control);
}

}  // namespace smsm
