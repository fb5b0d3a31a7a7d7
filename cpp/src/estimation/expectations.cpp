#include "estimation/expectations.hpp"

#include "estimation/evaluation.hpp"
#include "estimation/gain_limits.hpp"
#include "estimation/kernels.hpp"
#include "estimation/net_of_costs.hpp"
#include "estimation/sampling.hpp"
#include "estimation/surrogates/surrogate.hpp"

namespace smsm {
namespace {

class ClosedFormExpectations : public Expectations {
 public:
  using Expectations::Expectations;

  bool exact(Use /*use*/) const override { return true; }
  Estimate value(Span<const Move> /*states*/, double seen, Purpose /*purpose*/,
                 Control& /*control*/) const override {
    return {seen, 0};
  }
  GainLimits gain_limits(const Items& plan, const Items& items, int prefixes,
                         Control& control) const override {
    return exact_gain_limits(*this, plan, items, prefixes, control);
  }
};

// The evaluator errs upward, so bounds need no margin, but a value must be integrated closely.
class QuadratureExpectations final : public ClosedFormExpectations {
 public:
  using ClosedFormExpectations::ClosedFormExpectations;

  Estimate value(Span<const Move> states, double seen, Purpose /*purpose*/,
                 Control& control) const override {
    const NoTimeLimit whole(control);
    const double close = Kernels(problem()).value(states, control);
    return {std::min(seen, close), 0};
  }
};

// Every scenario is evaluated; a deterministic problem has one. Only a fractional draw needs coins.
class ScenarioExpectations final : public ClosedFormExpectations {
 public:
  using ClosedFormExpectations::ClosedFormExpectations;

  bool exact(Use use) const override { return use != Use::kFractions; }
  Estimate value(Span<const Move> states, double seen, Purpose purpose,
                 Control& control) const override {
    const auto whole = [](const Move& move) { return move.to.whole(); };
    if (std::all_of(states.begin(), states.end(), whole)) return {seen, 0};
    return estimate(problem(), states, options(), control, purpose);
  }
};

// Sample average approximation: all plans are compared on the same draws.
class SampledExpectations : public Expectations {
 public:
  using Expectations::Expectations;

  bool exact(Use /*use*/) const override { return false; }
  Estimate value(Span<const Move> states, double /*seen*/, Purpose purpose,
                 Control& control) const override {
    return estimate(problem(), states, options(), control, purpose);
  }
  GainLimits gain_limits(const Items& plan, const Items& items, int /*prefixes*/,
                         Control& control) const override {
    return sampled_gain_limits(problem(), plan, items, options(), control);
  }
};

// Only the terms without a closed form are sampled. A policy's sample stays that of the whole sum,
// so that one that was saved goes on as it began.
class PartlySampledExpectations final : public SampledExpectations {
 public:
  PartlySampledExpectations(const Problem& problem, const SampledPart& parts,
                            const Options& options)
      : SampledExpectations(problem, options),
        exact_(direct_expectations(parts.exact, options)),
        sampled_(direct_expectations(parts.sampled, options)),
        both_({{borrowed(exact_->problem().objective())},
               {borrowed(sampled_->problem().objective())}}) {}

  std::unique_ptr<Evaluator> evaluator(Use use) const override {
    if (use == Use::kPolicy) return Expectations::evaluator(use);
    std::vector<std::unique_ptr<Evaluator>> parts;
    for (const auto& part : {exact_, sampled_}) parts.push_back(part->evaluator(use));
    return sum_evaluator(both_, std::move(parts));
  }
  double pass_work(Use use) const override {
    if (use == Use::kPolicy) return Expectations::pass_work(use);
    return exact_->pass_work(use) + sampled_->pass_work(use);
  }

  // Both are at the empty set and then at the plan, unless time ran out or the plan is empty.
  GainLimits gain_limits(const Items& plan, const Items& items, int prefixes,
                         Control& control) const override {
    const GainLimits known = exact_->gain_limits(plan, items, 2, control);
    GainLimits limits = sampled_->gain_limits(plan, items, prefixes, control);
    limits.sets.resize(std::min(limits.sets.size(), known.sets.size()));
    for (std::size_t k = 0; k < limits.sets.size(); ++k) {
      limits.sets[k].value += known.sets[k].value;
      for (const Index item : items) limits.sets[k].gains[item] += known.sets[k].gains[item];
    }
    return limits;
  }

 private:
  std::shared_ptr<const Expectations> exact_;
  std::shared_ptr<const Expectations> sampled_;
  Sum both_;
};

}  // namespace

std::unique_ptr<Evaluator> Expectations::evaluator(Use use) const {
  return search_evaluator(problem_, use, options_);
}

double Expectations::pass_work(Use use) const { return smsm::pass_work(problem_, options_, use); }

std::shared_ptr<const Expectations> direct_expectations(const Problem& problem,
                                                        const Options& options) {
  if (problem.has_fixed_costs()) {
    return std::make_shared<NetExpectations>(
        direct_expectations(problem.with_fixed_costs({}), options), problem);
  }
  const Kernels::Form form = Kernels(problem).form();
  if (form == Kernels::Form::kQuadrature)
    return std::make_shared<QuadratureExpectations>(problem, options);
  if (form == Kernels::Form::kClosed)
    return std::make_shared<ClosedFormExpectations>(problem, options);
  if (const auto parts = SampledPart::of(problem))
    return std::make_shared<PartlySampledExpectations>(problem, *parts, options);
  if (search_is_exact(problem, options))
    return std::make_shared<ScenarioExpectations>(problem, options);
  return std::make_shared<SampledExpectations>(problem, options);
}

std::shared_ptr<const Expectations> choose_expectations(const Problem& problem, Use use,
                                                        const Options& options,
                                                        const Chooser& choose, Control& control) {
  require_valid(options);
  if (!problem.objective().simulated()) return direct_expectations(problem, options);
  if (!problem.has_fixed_costs())
    return surrogate_expectations(problem, use, options, choose, control);

  // The last trial is handed on as it is, since the chooser may have kept its plan.
  const Expectations* tried = nullptr;
  std::shared_ptr<const Expectations> net;
  const auto choose_net = [&](const Expectations& trial, Control& own) {
    net = std::make_shared<NetExpectations>(trial.shared_from_this(), problem);
    tried = &trial;
    ValuedPlan plan = choose(*net, own);
    plan.value += problem.spent(plan.items);
    return plan;
  };
  auto gross =
      surrogate_expectations(problem.with_fixed_costs({}), use, options, choose_net, control);
  return gross.get() == tried ? net : std::make_shared<NetExpectations>(std::move(gross), problem);
}

}  // namespace smsm
