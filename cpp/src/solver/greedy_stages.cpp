#include "greedy/stochastic_greedy.hpp"
#include "model/constraint_parts.hpp"
#include "solver/stage.hpp"

namespace smsm {
namespace {

// A plan that was cut short has no value yet, and counts only if there is no other.
void take_greedy_plan(GreedyPlan plan, SearchState& state) {
  if (plan.complete()) state.offer_finished(plan.items, plan.value);
  const std::optional<GreedyPlan>& known = state.greedy;
  if (!known || (plan.complete() && (!known->complete() || plan.value > known->value)))
    state.greedy = std::move(plan);
}

// Greedy among the start's own items keeps a feasible start whole, and repairs any other. It is
// small, and has to finish whatever the deadline unless it is sampled.
class StartStage final : public Stage {
 public:
  explicit StartStage(const SearchState& state)
      : expectations_(state.expectations), start_(state.goal.start), exact_(state.exact) {}

  const char* name() const override { return "start"; }
  double share(const SearchState& /*state*/, Phase phase) const override {
    return phase == Phase::kOpening && !plan_ ? 1 : 0;
  }

  void run(Work /*work_limit*/, Control& control) override {
    const Problem& problem = expectations_.problem();
    const Control::ScopedTimeLimit limit(
        control, exact_ && expectations_.trusted() ? kInfinity : control.time_limit());
    for (const Index item : difference(problem.include(), start_)) start_.push_back(item);
    GreedyRun run(expectations_, budget_prices(problem), control);
    run.restrict_to(start_);
    plan_ = run.complete(control);
  }

  void publish(SearchState& state, Control& /*control*/) override {
    if (!plan_) return;
    if (!plan_->complete()) {
      state.greedy = plan_;
      return;
    }
    state.offer_finished(plan_->items, state.start_value = plan_->value);
    state.add_start(state.repaired_start = plan_->items);
  }

 private:
  const Expectations& expectations_;
  Items start_;
  bool exact_;
  std::optional<GreedyPlan> plan_;
};

// Greedy's first pass alone can outlast a deadline, and its first gains make a poor plan.
class DraftStage final : public Stage {
 public:
  DraftStage(const Expectations& expectations, std::size_t sample_size)
      : expectations_(expectations), sample_size_(sample_size) {}

  const char* name() const override { return "stochastic greedy"; }
  double share(const SearchState& /*state*/, Phase phase) const override {
    return phase == Phase::kOpening && !plan_ ? 1 : 0;
  }
  void run(Work /*work_limit*/, Control& control) override {
    plan_ = stochastic_greedy(expectations_, sample_size_, control);
  }
  void publish(SearchState& state, Control& control) override {
    if (plan_ && plan_->complete()) state.offer(plan_->items, plan_->value);
    if (plan_ && !plan_->complete()) state.greedy = plan_;
    state.drafted = plan_ && plan_->complete() && may_lead(state, control);
  }

 private:
  // A search that ends at a gap or a target needs its bound as much as its plan. And where a few
  // items are worth far more than most, random candidates would miss what greedy finds at once.
  bool may_lead(const SearchState& state, Control& control) const {
    const SearchParameters::Draft& p = state.parameters.draft;
    if (state.hurried() || state.goal.target || !expectations_.exact(Use::kFractions) ||
        expectations_.is_surrogate() || !budget_prices(state.problem).empty())
      return false;
    const Stream stream(expectations_.options().seed, Purpose::kCheck);
    Items items(p.items_compared);
    for (std::size_t k = 0; k < items.size(); ++k)
      items[k] = static_cast<Index>(stream.below(state.problem.size(), k));
    std::vector<double> gains = next_draw_gains(*expectations_.evaluator(), items, control);
    std::sort(gains.begin(), gains.end());
    return gains.back() <= p.most_unevenness * gains[gains.size() / 2];
  }

  const Expectations& expectations_;
  std::size_t sample_size_;
  std::optional<GreedyPlan> plan_;
};

class GreedyStage final : public Stage {
 public:
  GreedyStage(const Expectations& expectations, std::vector<double> prices)
      : expectations_(expectations), prices_(std::move(prices)) {}

  const char* name() const override { return "greedy"; }

  // Swaps on an index get more out of a draft than greedy would in the time. It is still owed.
  double share(const SearchState& state, Phase phase) const override {
    if ((done_ && !run_) || interrupted_) return 0;
    if (phase == Phase::kOpening)
      return state.drafted && (!state.core || state.core->neighborhood() != nullptr) ? 0 : 1;
    if (phase == Phase::kClosing) return state.proven() ? 0 : 1;
    return state.plans_come_first() ? 0 : state.parameters.shares.greedy;
  }

  void prepare(SearchState& /*state*/, Control& control) override {
    const Control::ScopedTimeLimit brief(control);
    if (!run_) run_ = std::make_unique<GreedyRun>(expectations_, std::move(prices_), control);
  }

  void run(Work work_limit, Control& control) override {
    interrupted_ = true;
    done_ = run_->resume(work_limit, control);
    interrupted_ = false;
  }

  void publish(SearchState& state, Control& control) override {
    if (!run_ || !(done_ || interrupted_)) return;
    GreedyPlan plan = run_->finish(control);
    run_.reset();
    if (plan.complete()) state.add_start(plan.items);
    take_greedy_plan(std::move(plan), state);
  }

 private:
  const Expectations& expectations_;
  std::vector<double> prices_;
  std::unique_ptr<GreedyRun> run_;
  bool done_ = false;
  bool interrupted_ = false;
};

}  // namespace

void add_greedy_stages(const SearchState& state, Stages& stages) {
  const Problem& problem = state.problem;
  const SearchParameters::Draft& draft = state.parameters.draft;
  const double sample =
      std::min(draft.share_of_pass * problem.size() / std::max(problem.drawing().most_draws, 1),
               draft.most_sample);
  const bool costly =
      static_cast<double>(problem.objective().gain_work()) >= draft.least_gain_work &&
      state.expectations.pass_work() >= draft.least_pass;
  if (!state.goal.start.empty() || state.goal.grades_start) {
    stages.push_back(std::make_unique<StartStage>(state));
  } else if (costly && sample >= 0.5 && state.goal.plans && state.expectations.trusted()) {
    stages.push_back(std::make_unique<DraftStage>(state.expectations,
                                                  static_cast<std::size_t>(std::max(sample, 2.0))));
  }
  // With a budget, the better of the two rules has a guarantee that neither has alone.
  if (std::vector<double> prices = budget_prices(problem); !prices.empty())
    stages.push_back(std::make_unique<GreedyStage>(state.expectations, std::move(prices)));
  stages.push_back(std::make_unique<GreedyStage>(state.expectations, std::vector<double>{}));
}

}  // namespace smsm
