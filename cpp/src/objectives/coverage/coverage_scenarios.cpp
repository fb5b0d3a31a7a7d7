#include "objectives/common/rows.hpp"
#include "objectives/coverage/pair_cuts.hpp"
#include "objectives/scenarios/scenario_model.hpp"
#include "smsm/objectives/coverage.hpp"

namespace smsm {

// Where every chance is 0 or 1, to be covered is to be offered 1.
ScenarioModel over_scenarios(const Coverage& objective, const Distribution& outcomes) {
  ScenarioModel model{objective.matrix(), objective.weights(), outcomes,
                      ScenarioModel::Rule::kAnyCover};
  if (model.binary() && all_whole(objective.matrix(), {}))
    model.rule = ScenarioModel::Rule::kBestOffer;
  return model;
}

std::unique_ptr<Evaluator> Coverage::scenario_evaluator(const Drawing& drawing) const {
  return bitset_evaluator(over_scenarios(*this, drawing.outcomes));
}

std::unique_ptr<Relaxation> Coverage::scenario_relaxation(const Drawing& drawing) const {
  const ScenarioModel model = over_scenarios(*this, drawing.outcomes);
  if (model.rule == ScenarioModel::Rule::kAnyCover)
    return relaxation_over_scenarios(model, drawing.most_draws);
  return relaxation_with_pair_cuts(model, drawing.most_draws);
}

}  // namespace smsm
