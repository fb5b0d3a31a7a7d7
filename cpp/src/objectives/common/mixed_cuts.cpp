#include "objectives/common/mixed_cuts.hpp"

#include "support/compensated_sum.hpp"

namespace smsm {

MixedCuts::MixedCuts(const HazardRange& range, Index most_events, int count)
    : cuts_(outer_approximation(range, most_events, count)) {
  if (cuts_.back().intercept < 1) cuts_.push_back({1, 0, kInfinity});
}

void MixedCuts::fit(Span<double> hazards) const {
  for (double& hazard : hazards) {
    const auto passed = [hazard](const Cut& cut) { return cut.tight_from <= hazard * (1 + 1e-9); };
    hazard = (std::partition_point(cuts_.begin() + 1, cuts_.end(), passed) - 1)->intercept;
  }
}

double MixedCuts::load(Span<const double> weights, const double* intercepts, Control& control) {
  for (auto* numbers : {&slopes_, &caps_, &tilts_}) numbers->resize(weights.size());
  CompensatedSum constant;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const MixedCut cut = mixed_cut(cuts_, intercepts[k]);
    tilts_[k] = weights[k] * cut.tilt;
    slopes_[k] = weights[k] * cut.slope;
    caps_[k] = weights[k] * (1 - intercepts[k]);
    constant.add(weights[k] * intercepts[k]);
  }
  control.spend(12 * static_cast<Work>(weights.size()));
  return constant.value();
}

// A target that is nearly sure to be covered needs finer steps.
void MixedCuts::preconditioner(Span<const double> weights, double* out) const {
  for (std::size_t k = 0; k < weights.size(); ++k)
    out[k] = weights[k] > 0 ? (caps_[k] / weights[k] + 0.1) / weights[k] : 0;
}

}  // namespace smsm
