#include "objectives/scenarios/scenario_model.hpp"
#include "smsm/objectives/facility_location.hpp"

namespace smsm {

ScenarioModel over_scenarios(const FacilityLocation& objective, const Distribution& outcomes) {
  return {objective.matrix(), objective.weights(), outcomes, ScenarioModel::Rule::kBestOffer};
}

std::unique_ptr<Evaluator> FacilityLocation::scenario_evaluator(const Drawing& drawing) const {
  return bitset_evaluator(over_scenarios(*this, drawing.outcomes));
}

std::unique_ptr<Relaxation> FacilityLocation::scenario_relaxation(const Drawing& drawing) const {
  return relaxation_over_scenarios(over_scenarios(*this, drawing.outcomes), drawing.most_draws);
}

}  // namespace smsm
