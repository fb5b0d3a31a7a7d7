#include "bounds/dualized_constraints.hpp"
#include "bounds/gain_relaxation.hpp"
#include "bounds/general_bounds.hpp"
#include "solver/stages/stages.hpp"

namespace smsm {
namespace {

// A bound's urgency if it is still far off late in a search, once it falls slowly, and once it
// hardly falls.
constexpr double kLateUrgency = 3;
constexpr double kSettledUrgency = 0.125;
constexpr double kStalledUrgency = 0.0375;

// What the two Lagrangian bounds have in common.
class DualStage : public Stage {
 public:
  DualStage(const SearchState& state, BoundTarget bounded)
      : expectations_(state.expectations),
        problem_(bounded == BoundTarget::kPolicies ? state.problem.over_tries() : state.problem),
        parameters_(state.parameters.dual),
        bounded_(bounded) {}

  Findings prepare(const SearchState& state, Control& /*control*/) override {
    incumbent_ = state.incumbent();
    exact_ = state.exact;
    budget_ = state.work_for_bounds();
    if (!tried_ && state.greedy()) anchor_ = state.greedy()->items;
    return {};
  }

  void run(Work work_limit, Control& control) final {
    const Work before = control.work();
    if (!std::exchange(tried_, true)) {
      LinearBounds linear = linear_bounds(expectations_, bounded_, anchor_, budget_, control);
      confidence_ = linear.confidence;
      if (const auto& successes = expectations_.problem().successes();
          successes && !problem_.successes())
        linear.relaxation =
            with_successes_priced(problem_, *successes, std::move(linear.relaxation));
      auto relaxation = priced_relaxation(problem_, std::move(linear.relaxation));
      if (!relaxation) return;
      control.spend(2 * problem_.objective().gain_work() * problem_.size());
      incumbent_.set_whole(exact_ && relaxation->whole_values());
      dual_ = std::make_unique<LagrangianDual>(
          problem_, std::move(relaxation),
          region_ ? std::move(*region_) : Region::whole(problem_, control), incumbent_.items(),
          incumbent_.value(), parameters_, control);
      dual_->try_multipliers(std::move(inherited_), incumbent_.value(), control);
    }
    dual_->run(incumbent_.value(), exact_ ? incumbent_.cutoff() : -kInfinity, work_limit, control);
    work_ += static_cast<double>(control.work() - before);
  }

 protected:
  bool absent() const { return tried_ && !dual_; }
  double progress() const { return dual_ ? dual_->progress() : kInfinity; }

  std::unique_ptr<LagrangianDual> dual_;
  std::optional<Region> region_;   // To begin with, if not all plans.
  std::vector<double> inherited_;  // Multipliers to try at first.
  double work_ = 0;
  double confidence_ = 1;

 private:
  const Expectations& expectations_;
  Problem problem_;
  Items anchor_;  // Both bounds take it from greedy, so that they share a sample's risk.
  const DualParameters& parameters_;
  BoundTarget bounded_;
  Incumbent incumbent_;
  double budget_ = 0;
  bool exact_ = false;
  bool tried_ = false;
};

class PlanDualStage final : public DualStage {
 public:
  explicit PlanDualStage(const SearchState& state) : DualStage(state, BoundTarget::kFixedPlans) {}

  // However little the effort, a relaxation's first bound is owed.
  double urgency(const SearchState& state, Phase phase) const override {
    const SearchParameters& p = state.parameters;
    if (absent() || phase == Phase::kOpening) return 0;
    if (phase == Phase::kClosing)
      return !dual_ && !state.proven() && !state.gap_reached() && state.goal.bounds ? 1 : 0;
    if (state.exact && !state.has_general_bound()) return 0;
    const bool first_descent = state.goal.plans && state.descents() == 0 && !state.hurried();
    if (first_descent && state.work() < p.first_descent * state.opening_work()) return 0;
    const bool is_late = state.work() > p.effort.least_work + state.opening_work();
    if (progress() >= p.progress.settled)
      return is_late && state.wide_gap_is_closing() ? kLateUrgency : 1;
    if (progress() >= p.progress.stalled) return kSettledUrgency;
    const bool stalled = progress() <= p.progress.stalled / std::min(state.effort(), 1e3);
    return stalled && state.region_version() == region_version_ ? 0 : kStalledUrgency;
  }

  Findings prepare(const SearchState& state, Control& control) override {
    DualStage::prepare(state, control);
    if (!dual_) region_ = state.region(control);
    if (!dual_ && state.goal.multipliers != nullptr) inherited_ = *state.goal.multipliers;
    if (std::exchange(region_version_, state.region_version()) != state.region_version() && dual_)
      dual_->narrow(state.region(control));
    return {};
  }

  // The sets that the bound picks on its way down are very good starts for local search.
  Findings publish(const SearchState& state) override {
    Findings found;
    found.has_relaxation = dual_ != nullptr;
    if (!dual_) return found;
    found.dual = dual_.get();
    found.bounds.confidence = confidence_;
    found.region_bound = dual_->solution().bound;
    if (dual_->windows() == std::exchange(windows_, dual_->windows())) return found;
    const VolumeAlgorithm& volume = dual_->volume();
    found.starts = {volume.optimum().items(),
                    rounded_estimate(state.twins().canonical(volume.primal_estimate()),
                                     volume.region().items())};
    return found;
  }

 private:
  int region_version_ = 0;
  int windows_ = 0;
};

class PolicyDualStage final : public DualStage {
 public:
  explicit PolicyDualStage(const SearchState& state) : DualStage(state, BoundTarget::kPolicies) {}

  double urgency(const SearchState& state, Phase phase) const override {
    const SearchParameters& p = state.parameters;
    const double allowance = p.progress.policy_work * state.default_work *
                             std::min(state.effort(), p.effort.without_proof);
    const bool done = absent() || state.goal.target || progress() < p.progress.policy_stalled ||
                      (dual_ && work_ > allowance) ||
                      (state.exact && state.bounds().adaptive <= state.incumbent().cutoff());
    if (done || phase == Phase::kOpening || state.has_relaxation() == false) return 0;
    const bool hurried = state.hurried();
    if (phase == Phase::kClosing)
      return hurried && state.gap_reached() && state.meets_guarantee() ? 0 : 1;
    return state.dual_settled() && (!hurried || state.work() > state.default_work) ? 1 : 0;
  }

  Findings publish(const SearchState& /*state*/) override {
    Findings found;
    if (dual_) {
      found.has_relaxation = true;
      found.bounds = {kInfinity, dual_->solution().bound, confidence_};
    }
    return found;
  }
};

// On a large problem local search may not get to a start, and the dual's estimate, rounded and
// completed by greedy among its own items, already comes close.
class RoundingStage final : public Stage {
 public:
  double urgency(const SearchState& state, Phase phase) const override {
    const bool due = state.dual_settled() && state.dual()->windows() > windows_ &&
                     state.work() >= kInterval * rounded_at_;
    return phase == Phase::kImproving && due ? 1 : 0;
  }

  Findings prepare(const SearchState& state, Control& control) override {
    rounded_at_ = state.work();
    windows_ = state.dual()->windows();
    const VolumeAlgorithm& volume = state.dual()->volume();
    const std::vector<double> estimate = state.twins().canonical(volume.primal_estimate());
    Items support = state.problem.include();
    for (Index item = 0; item < state.problem.size(); ++item) {
      const double draws = std::ceil(estimate[item] - kLeastEstimate);
      support.insert(support.end(), static_cast<std::size_t>(std::max(draws, 0.0)), item);
    }
    run_ = std::make_unique<GreedyRun>(state.expectations, std::vector<double>{}, control);
    run_->allow_slack();
    run_->restrict_to(support);
    run_->begin_with(rounded_estimate(estimate, volume.region().items()));
    return {};
  }

  void run(Work /*work_limit*/, Control& control) override {
    plan_ = run_->complete(control);
    run_.reset();
  }

  Findings publish(const SearchState& /*state*/) override {
    Findings found;
    if (plan_.complete()) found.plans = {{plan_.items, plan_.value, false}};
    plan_ = {};
    return found;
  }

 private:
  static constexpr double kInterval = 1.2;  // The work grows this much between two turns.
  static constexpr double kLeastEstimate = 0.02;

  double rounded_at_ = 0;
  int windows_ = 0;
  std::unique_ptr<GreedyRun> run_;
  GreedyPlan plan_;
};

}  // namespace

Stages plan_dual_stages(const SearchState& state) { return stage_if<PlanDualStage>(true, state); }

Stages policy_dual_stages(const SearchState& state) {
  return stage_if<PolicyDualStage>(state.goal.bounds && policies_may_differ(state.problem), state);
}

Stages rounding_stages(const SearchState& /*state*/) { return stage_if<RoundingStage>(true); }

}  // namespace smsm
