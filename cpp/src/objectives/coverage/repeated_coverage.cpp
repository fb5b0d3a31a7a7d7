#include "objectives/coverage/repeated_coverage.hpp"

#include "objectives/common/mixed_cuts.hpp"
#include "objectives/common/repeat_relaxation.hpp"
#include "objectives/common/rows.hpp"

namespace smsm {
namespace {

constexpr int kRepeatedCoverageCuts = 200;

// A larger matrix gets this bound only if some item has to be drawn again.
constexpr std::size_t kFewEntries = 200'000;

// Each target's multiplier is the intercept of a cut, and an item is one event at it. The chance
// that all its draws miss is a mix of powers, whose logarithm is convex. So the event's hazard is
// concave in the draws, as its chance is.
class RepeatedCoverage final : public RepeatRelaxation {
 public:
  RepeatedCoverage(const Coverage& objective, const Drawing& drawing)
      : RepeatRelaxation(objective.size(), drawing,
                         std::vector<double>(objective.weights().size(), 1)),
        reach_(objective.matrix()),
        weights_(objective.weights()),
        cuts_(any_chance(), kMaxIndex, kRepeatedCoverageCuts) {}

  std::unique_ptr<Relaxation> clone() const override {
    return std::make_unique<RepeatedCoverage>(*this);
  }

 private:
  // Calls `body(target, chance, hazard)` for each target that some draws may cover.
  template <class Body>
  void for_each_event(Index item, double draws, const Body& body) const {
    const double best = mean(item, draws);
    reach_.for_each_in_row(item, [&](std::size_t t, double a) {
      if (a * best > 0) body(t, a * best, hazard_of(a * best));
    });
  }

  double contribution(Index item, double draws) const override {
    double sum = 0;
    for_each_event(item, draws, [&](std::size_t t, double chance, double hazard) {
      sum += cuts_.coefficient(t, chance, hazard);
    });
    return sum;
  }

  Work contribution_work(Index item) const override {
    return 100 + 20 * static_cast<Work>(reach_.row_size(item));
  }

  void fit_own(Span<const Share> plan, double* multipliers, Control& control) override {
    std::fill_n(multipliers, weights_.size(), 0);
    for (const auto& [item, draws] : plan) {
      for_each_event(item, draws,
                     [&](std::size_t t, double, double hazard) { multipliers[t] += hazard; });
      control.spend(contribution_work(item));
    }
    cuts_.fit({multipliers, weights_.size()});
  }

  double load_own(const double* multipliers, Control& control) override {
    return cuts_.load(weights_, multipliers, control);
  }

  void constant_derivatives(double* out) const override {
    std::copy(weights_.begin(), weights_.end(), out);
  }

  void add_derivatives(Index item, double draws, double scale, double* out) const override {
    for_each_event(item, draws, [&](std::size_t t, double chance, double hazard) {
      out[t] -= scale * cuts_.fall(t, weights_[t], chance, hazard);
    });
  }

  void own_preconditioner(double* out) const override { cuts_.preconditioner(weights_, out); }

  const Matrix& reach_;
  const std::vector<double>& weights_;
  MixedCuts cuts_;
};

}  // namespace

bool draws_act_separately(const Matrix& reach, const Distribution& outcomes, Index item) {
  const auto whole = [](double number) { return number == 0 || number == 1; };
  bool separate = !outcomes.atoms(item).empty();
  for (const Atom& atom : outcomes.atoms(item)) separate = separate && whole(atom.value);
  reach.for_each_in_row(item, [&](std::size_t, double a) { separate = separate && whole(a); });
  return separate;
}

bool needs_repeated_coverage(const Coverage& objective, const Drawing& drawing) {
  if (drawing.repeats == 1 || !drawing.outcomes.has_means(drawing.repeats)) return false;
  if (drawing.most_draws <= objective.size() && objective.matrix().entries() > kFewEntries)
    return false;
  for (Index item = 0; item < objective.size(); ++item) {
    if (!draws_act_separately(objective.matrix(), drawing.outcomes, item)) return true;
  }
  return false;
}

std::unique_ptr<Relaxation> repeated_coverage_relaxation(const Coverage& objective,
                                                         const Drawing& drawing) {
  return std::make_unique<RepeatedCoverage>(objective, drawing);
}

}  // namespace smsm
