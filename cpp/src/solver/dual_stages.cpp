#include "bounds/dualized_constraints.hpp"
#include "solver/stage.hpp"

namespace smsm {
namespace {

// What the two Lagrangian bounds have in common.
class DualStage : public Stage {
 public:
  DualStage(const SearchState& state, BoundTarget bounded)
      : problem_(state.problem), parameters_(state.parameters.dual), bounded_(bounded) {}

  void prepare(SearchState& state, Control& /*control*/) override {
    incumbent_ = state.incumbent;
    exact_ = state.exact;
  }

  void run(Work work_limit, Control& control) final {
    const Work before = control.work();
    if (!std::exchange(tried_, true)) {
      std::unique_ptr<Relaxation> relaxation = priced_relaxation(problem_, bounded_);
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

 private:
  const Problem& problem_;
  const DualParameters& parameters_;
  BoundTarget bounded_;
  Incumbent incumbent_;
  bool exact_ = false;
  bool tried_ = false;
};

class PlanDualStage final : public DualStage {
 public:
  explicit PlanDualStage(const SearchState& state) : DualStage(state, BoundTarget::kFixedPlans) {}

  const char* name() const override { return "bounding plans"; }

  // However little the effort, a relaxation's first bound is owed.
  double share(const SearchState& state, Phase phase) const override {
    const SearchParameters& p = state.parameters;
    if (absent() || phase == Phase::kOpening) return 0;
    if (phase == Phase::kClosing)
      return !dual_ && !state.proven() && !state.gap_reached() && state.goal.bounds ? 1 : 0;
    if (state.exact && !state.has_general_bound) return 0;
    const bool first_descent = state.goal.plans && state.descents == 0 && !state.hurried();
    if (first_descent && state.work < p.first_descent * state.opening_work) return 0;
    if (progress() >= p.progress.settled) return p.shares.falling_dual;
    if (progress() >= p.progress.stalled) return p.shares.settled_dual;
    const bool stalled = progress() <= p.progress.stalled / std::min(state.effort(), 1e3);
    return stalled && state.region_version() == region_version_ ? 0 : p.shares.stalled_dual;
  }

  void prepare(SearchState& state, Control& control) override {
    DualStage::prepare(state, control);
    if (!dual_) region_ = state.region(control);
    if (!dual_ && state.goal.multipliers != nullptr) inherited_ = *state.goal.multipliers;
    if (std::exchange(region_version_, state.region_version()) != state.region_version() && dual_)
      dual_->narrow(state.region(control));
  }

  // The sets that the bound picks on its way down are very good starts for local search.
  void publish(SearchState& state, Control& control) override {
    state.has_relaxation = dual_ != nullptr;
    if (!dual_) return;
    const VolumeAlgorithm& volume = dual_->volume();
    // A user's start is not to be traded for its twins.
    if (std::exchange(state.dual, dual_.get()) == nullptr && state.goal.start.empty())
      state.adopt_twins({state.problem, volume});
    if (state.goal.multipliers != nullptr) *state.goal.multipliers = dual_->solution().multipliers;
    state.incumbent.set_whole(state.exact && volume.relaxation().whole_values());
    state.bound_region(dual_->solution().bound);
    if (dual_->windows() == std::exchange(windows_, dual_->windows())) return;
    state.add_start(volume.optimum().items());
    const std::vector<double> estimate = state.twins.canonical(volume.primal_estimate());
    const Items rounded = rounded_estimate(estimate, volume.region().items());
    state.add_start(rounded);
    if (!state.dual_settled() || state.work < kRoundingInterval * rounded_at_) return;
    rounded_at_ = state.work;
    const GreedyPlan plan = completed(state, rounded, estimate, control);
    if (plan.complete()) state.offer(plan.items, plan.value, control);
  }

 private:
  static constexpr double kRoundingInterval = 1.2;  // The work grows this much between two.
  static constexpr double kLeastEstimate = 0.02;

  // On a large problem local search may not get to a start, and greedy among the estimate's own
  // items already comes close.
  static GreedyPlan completed(const SearchState& state, const Items& rounded,
                              const std::vector<double>& estimate, Control& control) {
    Items support = state.problem.include();
    for (Index item = 0; item < state.problem.size(); ++item) {
      const double draws = std::ceil(estimate[item] - kLeastEstimate);
      support.insert(support.end(), static_cast<std::size_t>(std::max(draws, 0.0)), item);
    }
    GreedyRun run(state.expectations, {}, control);
    run.restrict_to(support);
    run.begin_with(rounded);
    return run.complete(control);
  }

  double rounded_at_ = 0;
  int region_version_ = 0;
  int windows_ = 0;
};

class PolicyDualStage final : public DualStage {
 public:
  explicit PolicyDualStage(const SearchState& state) : DualStage(state, BoundTarget::kPolicies) {}

  const char* name() const override { return "bounding policies"; }

  double share(const SearchState& state, Phase phase) const override {
    const SearchParameters& p = state.parameters;
    const double allowance = p.progress.policy_work * state.default_work *
                             std::min(state.effort(), p.effort.without_proof);
    const bool done = absent() || state.goal.target || progress() < p.progress.policy_stalled ||
                      (dual_ && work_ > allowance) ||
                      (state.exact && state.bounds.adaptive <= state.incumbent.cutoff());
    if (done || phase == Phase::kOpening || state.has_relaxation == false) return 0;
    const bool hurried = state.hurried();
    if (phase == Phase::kClosing)
      return hurried && state.gap_reached() && state.meets_guarantee() ? 0 : 1;
    return state.dual_settled() && (!hurried || state.work > state.default_work)
               ? p.shares.policy_dual
               : 0;
  }

  void publish(SearchState& state, Control& /*control*/) override {
    if (!dual_) return;
    state.has_relaxation = true;
    state.bounds.tighten({kInfinity, dual_->solution().bound, 1});
  }
};

}  // namespace

void add_dual_stages(const SearchState& state, Stages& stages) {
  stages.push_back(std::make_unique<PlanDualStage>(state));
  if (state.goal.bounds && state.problem.outcomes().independent() && !state.problem.deterministic())
    stages.push_back(std::make_unique<PolicyDualStage>(state));
}

}  // namespace smsm
