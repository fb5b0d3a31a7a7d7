#include "estimation/kernels.hpp"

#include "objectives/common/neighborhood.hpp"

namespace smsm {

bool Kernels::is_exact() const { return objective_.has_closed_form(drawing_); }

Kernels::Form Kernels::form() const {
  if (objective_.uses_quadrature(drawing_))
    return is_exact() ? Form::kQuadrature : Form::kIntegrable;
  return is_exact() ? Form::kClosed : Form::kSampled;
}

std::unique_ptr<Evaluator> Kernels::evaluator() const { return objective_.closed_form(drawing_); }

double Kernels::passes() const { return objective_.closed_form_passes(drawing_); }

double Kernels::value(Span<const Move> states, Control& control) const {
  return objective_.expected_value(drawing_, states, control);
}

std::unique_ptr<Evaluator> Kernels::scenario_evaluator() const {
  return drawing_.outcomes.independent() ? nullptr : objective_.scenario_evaluator(drawing_);
}

std::unique_ptr<Neighborhood> Kernels::neighborhood(const NeighborhoodScope& scope,
                                                    Control& control) const {
  return objective_.neighborhood(drawing_, scope, control);
}

std::unique_ptr<Relaxation> Kernels::relaxation(BoundTarget bounded) const {
  if (drawing_.outcomes.independent()) return objective_.relaxation(drawing_, bounded);
  return bounded == BoundTarget::kFixedPlans ? objective_.scenario_relaxation(drawing_) : nullptr;
}

std::optional<SampledPart> SampledPart::of(const Problem& problem) {
  if (!problem.outcomes().independent() || problem.deterministic()) return std::nullopt;
  Terms exact;
  Terms sampled;
  for (const Sum::Term& term : terms_of(problem.objective()))
    (term.objective->has_closed_form(problem.drawing()) ? exact : sampled).push_back(term);
  if (exact.empty() || sampled.empty()) return std::nullopt;
  return SampledPart{problem.with_objective(sum_of(std::move(exact))),
                     problem.with_objective(sum_of(std::move(sampled)))};
}

}  // namespace smsm
