#include "bounds/general_bounds.hpp"
#include "estimation/gain_limits.hpp"
#include "greedy/fractional.hpp"
#include "search/enumeration.hpp"
#include "solver/stage.hpp"

namespace smsm {
namespace {

// A search can fit the noise of its sample, so it has to beat greedy and the start on another one.
class ValidationStage final : public Stage {
 public:
  explicit ValidationStage(const Expectations& expectations) : expectations_(expectations) {}

  const char* name() const override { return "comparing plans"; }
  double share(const SearchState& /*state*/, Phase phase) const override {
    return phase == Phase::kClosing && plans_.empty() ? 1 : 0;
  }

  void prepare(SearchState& state, Control& /*control*/) override {
    plans_.push_back({state.incumbent.items(), state.incumbent.value()});
    const auto add = [&](const Items& items, double value) {
      if (value > -kInfinity && value < state.incumbent.value()) plans_.push_back({items, value});
    };
    if (state.greedy && state.greedy->complete()) add(state.greedy->items, state.greedy->value);
    add(state.repaired_start, state.start_value);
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

  void publish(SearchState& state, Control& control) override {
    if (best_ == 0) return;
    const Control::ScopedTimeLimit needed(control);
    const Incumbent searched = std::exchange(state.incumbent, {});
    state.offer(plans_[best_].items, plans_[best_].value, control);
    if (!state.incumbent.found()) state.incumbent = searched;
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

  const char* name() const override { return "enumeration"; }
  double share(const SearchState& /*state*/, Phase phase) const override {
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

  void publish(SearchState& state, Control& control) override {
    if (std::isfinite(best_.value))
      state.offer_finished(best_.items, state.evaluate(best_.items, control), control);
  }

 private:
  void extend(Index first, double value, Selection& selection, Evaluator& evaluator,
              Control& control) {
    if (value > best_.value) best_ = {selection.items(), value};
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

  const char* name() const override { return "bounding by gains"; }

  double share(const SearchState& state, Phase phase) const override {
    const bool alone = state.has_relaxation == false;
    if (phase == Phase::kImproving) {
      const bool due = state.exact ? turns_ == 0 || (turns_ == 1 && alone)
                                   : alone && state.hurried() && state.goal.bounds && !closed_;
      return due && !state.plans_come_first() ? state.parameters.shares.first_bound : 0;
    }
    if (phase != Phase::kClosing || closed_ || !state.goal.bounds) return 0;
    if (!state.exact) return alone ? 1 : 0;
    return turns_ == 0 || (alone && (turns_ == 1 || !state.meets_guarantee())) ? 1 : 0;
  }

  void prepare(SearchState& state, Control& /*control*/) override {
    const SearchParameters& p = state.parameters;
    const bool prefixed = turns_ == 1 || (turns_ == 0 && state.has_relaxation == false);
    prefixes_ = turns_ == 0 && !prefixed  ? 1
                : expectations_.trusted() ? p.prefixes
                                          : p.user_prefixes;
    plan_ = prefixed && state.exact && state.greedy ? state.greedy->items : state.incumbent.items();
    closed_ = !state.exact || turns_ >= 2;
    turns_ += prefixed && turns_ == 0 ? 2 : 1;
  }

  void run(Work /*work_limit*/, Control& control) override {
    if (!expectations_.exact(Use::kWholePlans))
      bounds_.tighten({kInfinity, highest_value(expectations_.problem(), control), 1});
    bounds_.tighten(general_bounds(expectations_, plan_, prefixes_, control));
  }

  void publish(SearchState& state, Control& /*control*/) override {
    state.bounds.tighten(bounds_);
    state.has_general_bound = true;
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

  const char* name() const override { return "continuous greedy"; }
  double share(const SearchState& state, Phase phase) const override {
    return phase == Phase::kClosing && !plan_ && !state.meets_guarantee() ? 1 : 0;
  }
  void run(Work /*work_limit*/, Control& control) override {
    const Ascent ascent = ascend(expectations_, {}, control);
    adaptive_bound_ = ascent.adaptive_bound;
    plan_ = round_point(expectations_, ascent.point, control);
  }
  void publish(SearchState& state, Control& control) override {
    state.bounds.tighten({kInfinity, adaptive_bound_, 1});
    if (plan_) state.offer(*plan_, state.evaluate(*plan_, control), control);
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

void add_general_stages(const SearchState& state, Stages& stages) {
  const Expectations& expectations = state.expectations;
  if (!state.exact && state.goal.plans && has_few_plans(state))
    stages.push_back(std::make_unique<EnumerationStage>(expectations));
  if (!state.exact) stages.push_back(std::make_unique<ValidationStage>(expectations));
  stages.push_back(std::make_unique<GeneralBoundStage>(expectations));
  if (expectations.exact(Use::kFractions) && state.goal.bounds)
    stages.push_back(std::make_unique<GuaranteeStage>(expectations));
}

}  // namespace smsm
