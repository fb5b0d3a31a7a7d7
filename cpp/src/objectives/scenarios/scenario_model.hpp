#pragma once

#include "objectives/common/neighborhood.hpp"
#include "smsm/support/matrix.hpp"

// Coverage and facility location over a list of scenarios. That is a deterministic problem with a
// target for each pair of target and scenario, but its matrix is never built.

namespace smsm {

struct ScenarioModel {
  enum class Rule : std::uint8_t {
    kBestOffer,  ///< A target is worth the highest entry times outcome.
    kAnyCover,   ///< Each entry times outcome is an independent chance to cover it.
  };

  const Matrix& matrix;
  const std::vector<double>& weights;
  const Distribution& outcomes;
  Rule rule;
  /// Past this many pairs of target and scenario, binary scenarios share multipliers.
  double most_separate = 3e6;

  std::size_t scenarios() const { return outcomes.scenario_probabilities().size(); }
  /// Whether every outcome is 0 or 1.
  bool binary() const { return matrix.rows() > 0 && !outcomes.scenario_bits(0).empty(); }

  /// The outcomes of some items in every scenario, one item after another.
  std::vector<double> outcomes_of(Span<const Index> items, Control& control) const;
};

class Coverage;
class FacilityLocation;
ScenarioModel over_scenarios(const Coverage& objective, const Distribution& outcomes);
ScenarioModel over_scenarios(const FacilityLocation& objective, const Distribution& outcomes);

/// An evaluator of whole plans that works on 64 scenarios at a time, or null unless the outcomes
/// are binary and the rule is the best offer.
std::unique_ptr<Evaluator> bitset_evaluator(const ScenarioModel& model);

/// It keeps only each target's picks. A change costs, at each target that it alters, a pass over
/// the scenarios for each candidate there.
std::unique_ptr<Neighborhood> neighborhood_over_scenarios(const ScenarioModel& model,
                                                          Span<const Index> candidates,
                                                          Control& control);

/// The Lagrangian bound, with a multiplier for each target and scenario, or null if real-valued
/// outcomes would need too many. Where binary ones would, like scenarios share a multiplier.
std::unique_ptr<Relaxation> relaxation_over_scenarios(const ScenarioModel& model, Index most_draws);

}  // namespace smsm
