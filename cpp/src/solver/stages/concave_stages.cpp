#include <memory>

#include "bounds/frank_wolfe.hpp"
#include "solver/stages/stages.hpp"

namespace smsm {
namespace {

// A bound needs about this many steps to be of use, and its pace is first judged then.
constexpr int kLeastSteps = 16;
// A step cannot be split, so a long one waits until it is at most this share of the work so far.
constexpr double kLongestStep = 0.25;
// It ends when it promises less than this share of the gap, over the effort up to `kMostEffort`.
constexpr double kLeastPromise = 0.02;
constexpr double kMostEffort = 20;

// The maximum of one concave majorant. An objective's majorants race, and the losers drop out.
class ConcaveBoundStage final : public Stage {
 public:
  explicit ConcaveBoundStage(std::unique_ptr<ConcaveMajorant> majorant)
      : majorant_(std::move(majorant)) {}

  double urgency(const SearchState& state, Phase phase) const override {
    if (phase != Phase::kImproving || ended_ || (state.exact && !state.has_general_bound()))
      return 0;
    const auto step = static_cast<double>(majorant_->tangent_work());
    const bool affordable =
        step * kLeastSteps <= state.budget() &&
        step <= std::max(state.default_work / kLeastSteps, kLongestStep * state.work());
    return affordable ? 1 : 0;
  }

  Findings prepare(const SearchState& state, Control& control) override {
    if (!method_)
      method_ = std::make_unique<FrankWolfe>(state.problem, *majorant_, state.incumbent().items(),
                                             control);
    return {};
  }

  void run(Work work_limit, Control& control) override {
    do {
      bound_ = std::min(bound_, method_->step(control));
    } while (++steps_ < next_look_ && bound_ < kInfinity && control.work() < work_limit);
  }

  Findings publish(const SearchState& state) override {
    const bool on_policies = majorant_->bounds_policies() && state.problem.outcomes().independent();
    Findings found;
    found.bounds = {bound_, on_policies ? bound_ : kInfinity, 1};
    ended_ = bound_ == kInfinity;
    if (ended_ || steps_ < next_look_) return found;
    // The error falls at least as one over the steps, so what the latest half of them gained is
    // about all that is left. Twice that is taken as its promise.
    const double promise = 2 * (std::exchange(bound_at_look_, bound_) - bound_);
    const double gap = std::abs(state.bounds().fixed - state.incumbent().value());
    ended_ = promise <= bound_ - std::min(bound_, state.bounds().fixed) +
                            gap * kLeastPromise / std::min(state.effort(), kMostEffort);
    next_look_ *= 2;
    return found;
  }

 private:
  std::unique_ptr<ConcaveMajorant> majorant_;
  std::unique_ptr<FrankWolfe> method_;
  double bound_ = kInfinity;
  double bound_at_look_ = kInfinity;
  std::int64_t steps_ = 0;
  std::int64_t next_look_ = kLeastSteps / 2;
  bool ended_ = false;
};

}  // namespace

Stages concave_stages(const SearchState& state) {
  Stages stages;
  if (!state.goal.bounds) return stages;
  const std::unique_ptr<ConcaveExtension> extension = state.problem.objective().concave_extension(
      state.problem.drawing(), BoundTarget::kFixedPlans);
  if (!extension) return stages;
  for (std::unique_ptr<ConcaveMajorant>& majorant : extension->majorants)
    stages.push_back(std::make_unique<ConcaveBoundStage>(std::move(majorant)));
  return stages;
}

}  // namespace smsm
