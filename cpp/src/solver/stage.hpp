#pragma once

#include "solver/state.hpp"

namespace smsm {

enum class Phase : std::uint8_t {
  kOpening,    ///< A first plan. Stages run to their end, in the order of the list.
  kImproving,  ///< Stages share the work, until the stopping rule ends the phase.
  kClosing,    ///< What is owed however the search ended, again in the order of the list.
};

/// A method that works for a given amount, stops, and resumes at its next turn.
///
/// A turn is `prepare`, `run` and `publish`. Only `run` may be on another thread, beside other
/// stages' runs, so it must touch nothing but the stage's own data. If it throws, `publish` must
/// still work, and the stage then gets no further turn.
class Stage {
 public:
  virtual ~Stage() = default;

  /// For progress and the log.
  virtual const char* name() const = 0;

  /// Its claim on the work, or 0 if it has nothing to do now.
  virtual double share(const SearchState& state, Phase phase) const = 0;

  /// The least part of its share that it keeps while its turns do not close the gap.
  virtual double least_activity(const SearchParameters& parameters) const {
    return parameters.rounds.least_activity;
  }

  /// Copies what it needs from the state.
  virtual void prepare(SearchState& /*state*/, Control& /*control*/) {}
  /// Works until about when the control has counted `work_limit`.
  virtual void run(Work work_limit, Control& control) = 0;
  /// Hands the state what it has found.
  virtual void publish(SearchState& state, Control& control) = 0;
};

using Stages = std::vector<std::unique_ptr<Stage>>;

/// The start, and greedy by each rule.
void add_greedy_stages(const SearchState& state, Stages& stages);
/// The choice of local search's candidates.
void add_core_stage(const SearchState& state, Stages& stages);
/// Local search, and the starts that come from continuous greedy.
void add_local_search_stages(const SearchState& state, Stages& stages);
/// The Lagrangian bounds on plans and on policies.
void add_dual_stages(const SearchState& state, Stages& stages);
/// The bounds from an objective's concave majorants.
void add_concave_stages(const SearchState& state, Stages& stages);
/// Dives, and branch and bound.
void add_tree_stages(const SearchState& state, Stages& stages);
/// The check of a sampled plan, the bound that needs no relaxation, and the promised ratio.
void add_general_stages(const SearchState& state, Stages& stages);

}  // namespace smsm
