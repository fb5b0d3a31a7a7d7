#include "greedy/limit_prices.hpp"
#include "model/constraint_parts.hpp"
#include "solver/stages/stages.hpp"

namespace smsm {
namespace {

// Greedy among the start's own items keeps a feasible start whole, and repairs any other. It is
// small, and has to finish whatever the deadline unless it is sampled.
class StartStage final : public Stage {
 public:
  explicit StartStage(const SearchState& state)
      : expectations_(state.expectations), start_(state.goal.start), exact_(state.exact) {}

  double urgency(const SearchState& /*state*/, Phase phase) const override {
    return phase == Phase::kOpening && !plan_ ? 1 : 0;
  }

  void run(Work /*work_limit*/, Control& control) override {
    const Problem& problem = expectations_.problem();
    const Control::ScopedTimeLimit limit(
        control, exact_ && expectations_.trusted() ? kInfinity : control.time_limit());
    for (const Index item : difference(problem.include(), start_)) start_.push_back(item);
    GreedyRun run(expectations_, budget_prices(problem), control);
    run.take_all_of(start_);
    plan_ = run.complete(control);
  }

  Findings publish(const SearchState& /*state*/) override {
    Findings found;
    found.repaired_start = plan_;
    if (plan_ && plan_->complete()) {
      found.plans = {{plan_->items, plan_->value}};
      found.starts = {plan_->items};
    }
    return found;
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

  double urgency(const SearchState& /*state*/, Phase phase) const override {
    return phase == Phase::kOpening && runs_ == 0 ? 1 : 0;
  }

  Findings prepare(const SearchState& state, Control& control) override {
    const NoTimeLimit brief(control);
    if (!run_) run_ = std::make_unique<GreedyRun>(expectations_, prices_, control);
    if (state.work() > state.parameters.effort.least_work / 4) run_->allow_slack();
    return {};
  }

  void run(Work work_limit, Control& control) override {
    try {
      if (!run_->resume(work_limit, control)) return;
    } catch (...) {
      plan_ = run_->finish(control);
      throw;
    }
    plan_ = std::exchange(run_, nullptr)->finish(control);
  }

  // A plan that was cut short has no value yet, and counts only if there is no other.
  Findings publish(const SearchState& state) override {
    Findings found;
    if (!plan_) return found;
    GreedyPlan plan = std::move(*plan_);
    plan_.reset();
    ++runs_;
    learn_from(plan.items);
    const std::optional<GreedyPlan>& known = state.greedy();
    const bool best = !known || (plan.complete() && plan.value > known->value);
    if (plan.complete()) {
      found.plans = {{plan.items, plan.value}};
      if (best || !is_trial()) found.starts = {plan.items};
      const bool has_a_lead =
          !known && state.goal.start.empty() && state.incumbent().value() > plan.value;
      if (has_a_lead) found.starts.push_back(state.incumbent().items());
    }
    if (best) found.greedy = std::move(plan);
    return found;
  }

 protected:
  virtual void learn_from(const Items& /*plan*/) {}
  virtual bool is_trial() const { return false; }

  std::vector<double> prices_;
  int runs_ = 0;

 private:
  const Expectations& expectations_;
  std::unique_ptr<GreedyRun> run_;
  std::optional<GreedyPlan> plan_;
};

// With a budget and another limit, each plain rule runs into one of them and wastes the other.
class PricedGreedyStage final : public GreedyStage {
 public:
  explicit PricedGreedyStage(const Expectations& expectations)
      : GreedyStage(expectations, {}), limits_(expectations.problem()) {
    prices_ = limits_.prices();
  }

  double urgency(const SearchState& /*state*/, Phase phase) const override {
    return phase == Phase::kImproving && runs_ < LimitPrices::kRuns ? 1 : 0;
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

Stages start_stages(const SearchState& state) {
  return stage_if<StartStage>(!state.goal.start.empty() || state.goal.grades_start, state);
}

// With a budget, the better of the two rules has a guarantee that neither has alone.
Stages greedy_stages(const SearchState& state) {
  const std::vector<double> prices = greedy_prices(state.problem);
  Stages stages = stage_if<GreedyStage>(!prices.empty(), state.expectations, prices);
  stages.push_back(std::make_unique<GreedyStage>(state.expectations, std::vector<double>{}));
  return stages;
}

Stages priced_greedy_stages(const SearchState& state) {
  const Constraint& constraint = state.problem.constraint();
  const bool mixed = constraint.parts().size() > 1 && !ConstraintParts(constraint).budgets.empty();
  return stage_if<PricedGreedyStage>(mixed && state.goal.plans, state.expectations);
}

}  // namespace smsm
