#include "greedy/limit_prices.hpp"
#include "model/constraint_parts.hpp"
#include "solver/stage.hpp"

namespace smsm {
namespace {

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

  void publish(SearchState& state, Control& control) override {
    if (!plan_) return;
    state.repaired_start = plan_->items;
    if (!plan_->complete()) return;
    const Control::ScopedTimeLimit needed(control);
    state.offer_finished(plan_->items, state.start_value = plan_->value, control);
    state.add_start(plan_->items);
  }

 private:
  const Expectations& expectations_;
  Items start_;
  bool exact_;
  std::optional<GreedyPlan> plan_;
};

class GreedyStage : public Stage {
 public:
  GreedyStage(const Expectations& expectations, std::vector<double> prices)
      : prices_(std::move(prices)), expectations_(expectations) {}

  const char* name() const override { return "greedy"; }
  double share(const SearchState& /*state*/, Phase phase) const override {
    return phase == Phase::kOpening && runs_ == 0 ? 1 : 0;
  }

  void prepare(SearchState& /*state*/, Control& control) override {
    const Control::ScopedTimeLimit brief(control);
    if (!run_) run_ = std::make_unique<GreedyRun>(expectations_, prices_, control);
  }

  void run(Work work_limit, Control& control) override {
    over_ = true;  // If it throws.
    over_ = run_->resume(work_limit, control);
  }

  // A plan that was cut short has no value yet, and counts only if there is no other.
  void publish(SearchState& state, Control& control) override {
    if (!run_ || !over_) return;
    GreedyPlan plan = run_->finish(control);
    run_.reset();
    ++runs_;
    learn_from(plan.items);
    const std::optional<GreedyPlan>& known = state.greedy;
    if (!plan.complete()) {
      if (!known) state.greedy = std::move(plan);
      return;
    }
    const bool best = !known || plan.value > known->value;
    if (best || !is_trial()) state.add_start(plan.items);
    state.offer_finished(plan.items, plan.value, control);
    if (best) state.greedy = std::move(plan);
  }

 protected:
  virtual void learn_from(const Items& /*plan*/) {}
  virtual bool is_trial() const { return false; }

  std::vector<double> prices_;
  int runs_ = 0;

 private:
  const Expectations& expectations_;
  std::unique_ptr<GreedyRun> run_;
  bool over_ = false;
};

// With a budget and another limit, each plain rule runs into one of them and wastes the other.
class PricedGreedyStage final : public GreedyStage {
 public:
  explicit PricedGreedyStage(const Expectations& expectations)
      : GreedyStage(expectations, {}), limits_(expectations.problem()) {
    prices_ = limits_.prices();
  }

  double share(const SearchState& state, Phase phase) const override {
    return phase == Phase::kImproving && runs_ < LimitPrices::kRuns
               ? state.parameters.shares.priced_greedy
               : 0;
  }

 private:
  void learn_from(const Items& plan) override {
    limits_.adjust(plan);
    prices_ = limits_.prices();
  }
  bool is_trial() const override { return true; }

  LimitPrices limits_;
};

}  // namespace

void add_greedy_stages(const SearchState& state, Stages& stages) {
  if (!state.goal.start.empty() || state.goal.grades_start)
    stages.push_back(std::make_unique<StartStage>(state));
  // With a budget, the better of the two rules has a guarantee that neither has alone.
  const std::vector<double> prices = budget_prices(state.problem);
  if (!prices.empty()) stages.push_back(std::make_unique<GreedyStage>(state.expectations, prices));
  stages.push_back(std::make_unique<GreedyStage>(state.expectations, std::vector<double>{}));
  if (!prices.empty() && state.goal.plans && state.problem.constraint().parts().size() > 1)
    stages.push_back(std::make_unique<PricedGreedyStage>(state.expectations));
}

}  // namespace smsm
