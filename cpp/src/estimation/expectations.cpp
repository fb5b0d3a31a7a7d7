#include "estimation/expectations.hpp"

#include "estimation/evaluation.hpp"
#include "estimation/gain_limits.hpp"
#include "estimation/sampling.hpp"
#include "estimation/surrogate.hpp"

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
    const double close = problem().objective().expected_value(problem().drawing(), states, control);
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
class SampledExpectations final : public Expectations {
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

}  // namespace

std::unique_ptr<Evaluator> Expectations::evaluator(Use use) const {
  return search_evaluator(problem_, use, options_);
}

double Expectations::pass_work(Use use) const { return smsm::pass_work(problem_, options_, use); }

std::shared_ptr<const Expectations> direct_expectations(const Problem& problem,
                                                        const Options& options) {
  if (problem.has_closed_form() && problem.objective().uses_quadrature(problem.drawing()))
    return std::make_shared<QuadratureExpectations>(problem, options);
  if (problem.has_closed_form()) return std::make_shared<ClosedFormExpectations>(problem, options);
  if (search_is_exact(problem, options))
    return std::make_shared<ScenarioExpectations>(problem, options);
  return std::make_shared<SampledExpectations>(problem, options);
}

std::shared_ptr<const Expectations> choose_expectations(const Problem& problem,
                                                        const Options& options,
                                                        const Chooser& choose, Control& control) {
  require_valid(options);
  if (problem.objective().simulated())
    return surrogate_expectations(problem, options, choose, control);
  return direct_expectations(problem, options);
}

}  // namespace smsm
