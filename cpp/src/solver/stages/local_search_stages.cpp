#include "solver/stages/stages.hpp"

namespace smsm {
namespace {

class LocalSearchStage final : public Stage {
 public:
  LocalSearchStage(const SearchState& state, std::size_t number)
      : number_(number),
        search_(
            state.expectations, state.parameters.memetic,
            Stream(state.expectations.options().seed, Purpose::kPerturbation).fork(number + 1)) {}

  // An evaluator can be large, and uses the threads itself, so only one search works through it.
  double urgency(const SearchState& state, Phase phase) const override {
    const bool indexed = state.candidates() && state.candidates()->neighborhood() != nullptr;
    const bool joins =
        number_ == 0 ||
        (indexed && (number_ < state.parameters.rounds.turns || state.work() > state.default_work));
    const bool has_work = search_.busy() || (number_ == 0 && takes_start(state)) || anneals(state);
    // The wide index is built alone, on all threads.
    const bool waits =
        state.plans_come_first() && !state.candidates_are_wide() && state.descents() > 0;
    return phase == Phase::kImproving && state.candidates_are_usable() && joins && has_work &&
                   !waits
               ? 1
               : 0;
  }

  Findings prepare(const SearchState& state, Control& control) override {
    search_.hear(
        {state.candidates(), state.incumbent().items(), state.elite().plans(), money_rate(state)});
    Findings found;
    found.took_start = (number_ == 0 || state.dual_settled()) && takes_start(state) &&
                       (search_.wants_start() || !anneals(state));
    if (found.took_start) search_.add_start(state.starts().back());
    may_anneal_ = anneals(state);
    control.spend(20 * static_cast<Work>(state.incumbent().items().size()));
    return found;
  }

  void run(Work work_limit, Control& control) override {
    search_.run(may_anneal_, work_limit, control);
  }

  Findings publish(const SearchState& /*state*/) override {
    Findings found;
    found.sweeps = search_.sweeps() - std::exchange(counted_sweeps_, search_.sweeps());
    for (Items& plan : search_.take_finished()) found.plans.push_back({std::move(plan)});
    found.descents = static_cast<std::int64_t>(found.plans.size());
    if (std::optional<Items> plan = search_.take_unfinished())
      found.plans.push_back({std::move(*plan), std::nullopt, false});
    return found;
  }

 private:
  // Beside another limit, much of what a pick adds pays for its place, not for its price.
  static double money_rate(const SearchState& state) {
    if (state.dual() == nullptr || state.problem.constraint().parts().size() < 2) return kInfinity;
    const LinearOptimum& optimum = state.dual()->volume().optimum();
    return ConstraintParts(state.problem.constraint()).budgets.size() == 1 &&
                   !optimum.budget_shares.empty()
               ? optimum.budget_rate
               : kInfinity;
  }

  static bool dual_falls(const SearchState& state) {
    return state.has_relaxation() != false && !state.dual_settled() && !state.plans_come_first();
  }

  // Through an evaluator a descent is costly, so the first is followed by only a few late ones.
  static bool takes_start(const SearchState& state) {
    if (!state.candidates() || state.starts().empty() || state.candidates_lack_start())
      return false;
    const auto descents = static_cast<double>(state.descents());
    return state.candidates()->neighborhood() != nullptr || descents == 0 ||
           (!dual_falls(state) &&
            descents < state.parameters.patience.evaluator_starts * state.effort());
  }

  // While the dual falls fast its starts are the best lead, so the first search keeps free for
  // them.
  bool anneals(const SearchState& state) const {
    if (state.plans_come_first() && !state.candidates_are_wide()) return false;
    return state.may_anneal() && !(number_ == 0 && dual_falls(state));
  }

  std::size_t number_;
  MemeticSearch search_;
  bool may_anneal_ = false;
  double counted_sweeps_ = 0;
};

}  // namespace

Stages local_search_stages(const SearchState& state) {
  Stages stages;
  for (std::size_t k = 0; state.goal.plans && k < state.parameters.rounds.late_turns; ++k)
    stages.push_back(std::make_unique<LocalSearchStage>(state, k));
  return stages;
}

}  // namespace smsm
