#include "greedy/fractional.hpp"
#include "solver/stage.hpp"

namespace smsm {
namespace {

class LocalSearchStage final : public Stage {
 public:
  LocalSearchStage(const SearchState& state, std::size_t number)
      : number_(number),
        search_(
            state.expectations, state.parameters.memetic,
            Stream(state.expectations.options().seed, Purpose::kPerturbation).fork(number + 1)) {}

  const char* name() const override { return "local search"; }

  // An evaluator can be large, and uses the threads itself, so only one search works through it.
  double share(const SearchState& state, Phase phase) const override {
    const bool indexed = state.core && state.core->neighborhood() != nullptr;
    const bool joins =
        number_ == 0 ||
        (indexed && (number_ < state.parameters.rounds.turns || state.work > state.default_work));
    const bool has_work = search_.busy() || (number_ == 0 && takes_start(state)) || anneals(state);
    // The wide index is built alone, on all threads.
    const bool waits = state.plans_come_first() && !state.core_is_wide && state.descents > 0;
    return phase == Phase::kImproving && state.core_is_usable() && joins && has_work && !waits
               ? state.parameters.shares.local_search
               : 0;
  }

  void prepare(SearchState& state, Control& control) override {
    search_.hear({state.core, state.incumbent.items(), state.elite.plans(), money_rate(state)});
    if ((number_ == 0 || state.dual_settled()) && takes_start(state) &&
        (search_.wants_start() || !anneals(state))) {
      search_.add_start(std::move(state.starts.back()));
      state.starts.pop_back();
    }
    may_anneal_ = anneals(state);
    control.spend(20 * static_cast<Work>(state.incumbent.items().size()));
  }

  void run(Work work_limit, Control& control) override {
    search_.run(may_anneal_, work_limit, control);
  }

  void publish(SearchState& state, Control& control) override {
    state.idle_sweeps += search_.sweeps() - std::exchange(counted_sweeps_, search_.sweeps());
    for (const Items& plan : search_.take_finished()) {
      state.offer_finished(plan, value_of(plan, state, control), control);
      ++state.descents;
    }
    if (const std::optional<Items> plan = search_.take_unfinished())
      state.offer(*plan, value_of(*plan, state, control), control);
  }

 private:
  // Beside another limit, much of what a pick adds pays for its place, not for its price.
  static double money_rate(const SearchState& state) {
    if (state.dual == nullptr || state.problem.constraint().parts().size() < 2) return kInfinity;
    const LinearOptimum& optimum = state.dual->volume().optimum();
    return ConstraintParts(state.problem.constraint()).budgets.size() == 1 &&
                   !optimum.budget_shares.empty()
               ? optimum.budget_rate
               : kInfinity;
  }

  static bool dual_falls(const SearchState& state) {
    return state.has_relaxation != false && !state.dual_settled() && !state.plans_come_first();
  }

  // Through an evaluator a descent is costly, so the first is followed by only a few late ones.
  static bool takes_start(const SearchState& state) {
    if (!state.core || state.starts.empty() || state.core_lacks_start()) return false;
    const auto descents = static_cast<double>(state.descents);
    return state.core->neighborhood() != nullptr || descents == 0 ||
           (!dual_falls(state) &&
            descents < state.parameters.patience.evaluator_starts * state.effort());
  }

  // While the dual falls fast its starts are the best lead, so the first search keeps free for
  // them.
  bool anneals(const SearchState& state) const {
    if (state.plans_come_first() && !state.core_is_wide) return false;
    return state.may_anneal() && !(number_ == 0 && dual_falls(state));
  }

  static double value_of(const Items& plan, SearchState& state, Control& control) {
    const Items& best = state.incumbent.items();
    const bool known = plan.size() == best.size() && difference(plan, best).empty();
    return known ? state.incumbent.value() : state.evaluate(plan, control);
  }

  std::size_t number_;
  MemeticSearch search_;
  bool may_anneal_ = false;
  double counted_sweeps_ = 0;
};

// Greedy can be trapped on a matroid where continuous greedy is not, and without a relaxation
// nothing else would suggest a very different plan.
class ContinuousStartStage final : public Stage {
 public:
  ContinuousStartStage(const Expectations& expectations, std::int64_t steps)
      : expectations_(expectations), steps_(steps) {}

  const char* name() const override { return "continuous greedy"; }
  double share(const SearchState& state, Phase phase) const override {
    return phase == Phase::kImproving && !plan_ && state.has_relaxation == false ? 1 : 0;
  }
  void run(Work /*work_limit*/, Control& control) override {
    plan_ = round_point(expectations_, ascend(expectations_, {steps_, 0}, control).point, control);
  }
  void publish(SearchState& state, Control& /*control*/) override {
    if (plan_) state.add_start(*plan_);
  }

 private:
  const Expectations& expectations_;
  std::int64_t steps_;
  std::optional<Items> plan_;
};

}  // namespace

void add_local_search_stages(const SearchState& state, Stages& stages) {
  if (!state.goal.plans) return;
  const SearchParameters& p = state.parameters;
  for (std::size_t number = 0; number < p.rounds.late_turns; ++number)
    stages.push_back(std::make_unique<LocalSearchStage>(state, number));

  // A step, with its share of the rounding, costs about ten passes and a gain for each pair of
  // picks.
  const double picks = state.problem.drawing().most_draws;
  const double step_work =
      state.expectations.pass_work(Use::kFractions) * std::max(10.0, picks * picks / 4);
  const double steps =
      std::min(p.continuous_start_work * state.default_work / step_work, p.most_continuous_steps);
  if (steps >= 2 && state.problem.constraint().is_matroid())
    stages.push_back(std::make_unique<ContinuousStartStage>(state.expectations,
                                                            static_cast<std::int64_t>(steps)));
}

}  // namespace smsm
