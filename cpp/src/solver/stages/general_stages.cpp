#include "bounds/general_bounds.hpp"
#include "estimation/gain_limits.hpp"
#include "greedy/fractional.hpp"
#include "search/exact/enumeration.hpp"
#include "solver/stages/stages.hpp"

namespace smsm {
namespace {

// A search can fit the noise of its sample, so it has to beat greedy and the start on another one.
class ValidationStage final : public Stage {
 public:
  explicit ValidationStage(const Expectations& expectations) : expectations_(expectations) {}

  double urgency(const SearchState& /*state*/, Phase phase) const override {
    return phase == Phase::kClosing && plans_.empty() ? 1 : 0;
  }

  Findings prepare(const SearchState& state, Control& /*control*/) override {
    plans_.push_back({state.incumbent().items(), state.incumbent().value()});
    const auto add = [&](const Items& items, double value) {
      if (value > -kInfinity && value < state.incumbent().value()) plans_.push_back({items, value});
    };
    if (state.greedy() && state.greedy()->complete())
      add(state.greedy()->items, state.greedy()->value);
    add(state.repaired_start(), state.start_value());
    return {};
  }

  void run(Work /*work_limit*/, Control& control) override {
    // A sample that the deadline cuts short is no basis for a comparison.
    const Control::ScopedTimeLimit part(control, (control.elapsed() + control.time_limit()) / 2);
    double highest = -kInfinity;
    std::size_t best = 0;
    for (std::size_t k = 0; k < plans_.size() && plans_.size() > 1; ++k) {
      const double value =
          expectations_.value(as_states(plans_[k].items), plans_[k].value, Purpose::kCheck, control)
              .value;
      if (control.out_of_time()) return;
      if (value > highest) std::tie(highest, best) = std::pair(value, k);
    }
    best_ = best;
  }

  Findings publish(const SearchState& /*state*/) override {
    Findings found;
    if (best_ > 0) found.truly_best = plans_[best_];
    return found;
  }

 private:
  const Expectations& expectations_;
  std::vector<ValuedPlan> plans_;
  std::size_t best_ = 0;
};

// Local search can miss the best of even a few plans, and on a sample no tree makes up for that.
class EnumerationStage final : public Stage {
 public:
  explicit EnumerationStage(const Expectations& expectations) : expectations_(expectations) {}

  double urgency(const SearchState& /*state*/, Phase phase) const override {
    return phase == Phase::kOpening && !std::isfinite(best_.value) ? 1 : 0;
  }

  void run(Work /*work_limit*/, Control& control) override {
    const Items& include = expectations_.problem().include();
    Selection selection(expectations_.problem(), control);
    selection.add(include);
    const std::unique_ptr<Evaluator> evaluator = expectations_.evaluator();
    change_plan(*evaluator, {}, include, control);
    extend(0, evaluator->value(control), selection, *evaluator, control);
  }

  Findings publish(const SearchState& /*state*/) override {
    Findings found;
    if (std::isfinite(best_.value)) found.plans = {{best_.items}};
    return found;
  }

 private:
  void extend(Index first, double value, Selection& selection, Evaluator& evaluator,
              Control& control) {
    if (value > best_.value && !selection.is_short()) best_ = {selection.items(), value};
    for (Index item = first; item < expectations_.problem().size(); ++item) {
      if (!selection.try_add(item)) continue;
      const double gain = evaluator.gain(item, 1, control);
      evaluator.add_draws(item, 1, control);
      extend(item, value + gain, selection, evaluator, control);
      evaluator.add_draws(item, -1, control);
      selection.remove(item);
    }
  }

  const Expectations& expectations_;
  ValuedPlan best_{{}, -kInfinity};
};

// With exact gains, one pass gives an early bound, and more follow if nothing better is to be had.
// A sampled bound is drawn just once, so that its confidence holds: at the end, unless a gap that
// was asked for may end the search.
class GeneralBoundStage final : public Stage {
 public:
  explicit GeneralBoundStage(const Expectations& expectations) : expectations_(expectations) {}

  double urgency(const SearchState& state, Phase phase) const override {
    const bool alone = state.has_relaxation() == false;
    if (phase == Phase::kImproving) {
      const bool due = state.exact ? turns_ == 0 || (turns_ == 1 && alone)
                                   : alone && state.hurried() && state.goal.bounds && !closed_;
      return due && !state.plans_come_first() ? 1 : 0;
    }
    if (phase != Phase::kClosing || closed_ || !state.goal.bounds) return 0;
    if (!state.exact) return alone ? 1 : 0;
    return turns_ == 0 || (alone && (turns_ == 1 || !state.meets_guarantee())) ? 1 : 0;
  }

  Findings prepare(const SearchState& state, Control& /*control*/) override {
    const SearchParameters& p = state.parameters;
    const bool prefixed = turns_ == 1 || (turns_ == 0 && state.has_relaxation() == false);
    prefixes_ = turns_ == 0 && !prefixed  ? 1
                : expectations_.trusted() ? p.prefixes
                                          : p.user_prefixes;
    plan_ = prefixed && state.exact && state.greedy() ? state.greedy()->items
                                                      : state.incumbent().items();
    closed_ = !state.exact || turns_ >= 2;
    turns_ += prefixed && turns_ == 0 ? 2 : 1;
    return {};
  }

  void run(Work /*work_limit*/, Control& control) override {
    if (!expectations_.exact(Use::kWholePlans))
      bounds_.tighten({kInfinity, highest_value(expectations_.problem(), control), 1});
    bounds_.tighten(general_bounds(expectations_, plan_, prefixes_, control));
  }

  Findings publish(const SearchState& /*state*/) override {
    Findings found;
    found.bounds = bounds_;
    found.general_bound = true;
    return found;
  }

 private:
  const Expectations& expectations_;
  Items plan_;
  int prefixes_ = 1;
  int turns_ = 0;
  bool closed_ = false;
  Bounds bounds_;
};

// Continuous greedy proves its own ratio, so running it in full restores the guarantee.
class GuaranteeStage final : public Stage {
 public:
  explicit GuaranteeStage(const Expectations& expectations) : expectations_(expectations) {}

  double urgency(const SearchState& state, Phase phase) const override {
    return phase == Phase::kClosing && !plan_ && !state.meets_guarantee() ? 1 : 0;
  }
  void run(Work /*work_limit*/, Control& control) override {
    const Ascent ascent = ascend(expectations_, {}, control);
    adaptive_bound_ = ascent.adaptive_bound;
    plan_ = round_point(expectations_, ascent.point, control);
  }
  Findings publish(const SearchState& /*state*/) override {
    Findings found;
    // It knows nothing of policies that try again.
    (expectations_.problem().successes() ? found.bounds.fixed : found.bounds.adaptive) =
        adaptive_bound_;
    if (plan_) found.plans = {{*plan_}};
    return found;
  }

 private:
  const Expectations& expectations_;
  double adaptive_bound_ = kInfinity;
  std::optional<Items> plan_;
};

// Each costs a gain and two changes.
bool has_few_plans(const SearchState& state) {
  const SearchParameters::Proof& p = state.parameters.proof;
  if (state.problem.size() > p.most_enumerated_items) return false;
  Control control(1);
  const double plans = count_plans(state.problem, control);
  const double gain_work = state.expectations.pass_work() / (state.problem.size() + 1);
  return plans <= p.most_enumerated_plans &&
         3 * gain_work * plans <= std::min(state.effort(), 1.0) * state.default_work;
}

}  // namespace

Stages enumeration_stages(const SearchState& state) {
  return stage_if<EnumerationStage>(!state.exact && state.goal.plans && has_few_plans(state),
                                    state.expectations);
}

Stages validation_stages(const SearchState& state) {
  return stage_if<ValidationStage>(!state.exact, state.expectations);
}

Stages general_bound_stages(const SearchState& state) {
  return stage_if<GeneralBoundStage>(true, state.expectations);
}

Stages guarantee_stages(const SearchState& state) {
  return stage_if<GuaranteeStage>(state.expectations.exact(Use::kFractions) && state.goal.bounds,
                                  state.expectations);
}

}  // namespace smsm
