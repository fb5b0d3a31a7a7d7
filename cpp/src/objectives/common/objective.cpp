#include "smsm/objectives/objective.hpp"

#include <algorithm>

#include "objectives/common/concave_extension.hpp"
#include "objectives/common/neighborhood.hpp"

namespace smsm {

double ClosedForms::expected_value(const Drawing& drawing, Span<const Move> states,
                                   Control& control) const {
  if (!has_closed_form(drawing)) return std::numeric_limits<double>::quiet_NaN();
  const std::unique_ptr<Evaluator> evaluator = closed_form(drawing);
  for (const auto& [item, state] : states) evaluator->set(item, state, control);
  return evaluator->value(control);
}

std::unique_ptr<Neighborhood> ClosedForms::neighborhood(const Drawing& /*drawing*/,
                                                        const NeighborhoodScope& /*scope*/,
                                                        Control& /*control*/) const {
  return nullptr;
}

std::unique_ptr<ConcaveExtension> Relaxations::concave_extension(const Drawing& /*drawing*/,
                                                                 BoundTarget /*bounded*/) const {
  return nullptr;
}

void Objective::values(std::size_t count, const RowWriter& write, double* out,
                       Control& control) const {
  std::vector<double> outcomes(size());
  for (std::size_t row = 0; row < count; ++row) {
    std::fill(outcomes.begin(), outcomes.end(), 0.0);
    write(row, outcomes.data());
    out[row] = value(outcomes);
    control.spend(gain_work());
  }
}

double Objective::value_at(Span<const Outcome> outcomes, Control& control) const {
  const auto write = [&](std::size_t, double* row) {
    for (const auto& [item, value] : outcomes) row[item] = value;
  };
  double result = 0;
  values(1, write, &result, control);
  return result;
}

double NativeObjective::value(Span<const double> outcomes) const {
  Items present;
  for (Index item = 0; item < size(); ++item) {
    if (outcomes[item] > 0) present.push_back(item);
  }
  const std::unique_ptr<Realization> state = realization_on(present);
  for (const Index item : present) state->set(item, 0, outcomes[item]);
  return state->value();
}

}  // namespace smsm
