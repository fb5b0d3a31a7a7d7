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

  /// 0 if it has nothing to do now, and otherwise a factor on its share, which is mostly 1.
  virtual double urgency(const SearchState& state, Phase phase) const = 0;

  /// The least part of its share that it keeps while its turns do not close the gap.
  virtual double least_activity(const SearchParameters& parameters) const {
    return parameters.rounds.least_activity;
  }

  /// Copies what it needs from the state. It finds nothing, but may take a start.
  virtual Findings prepare(const SearchState& /*state*/, Control& /*control*/) { return {}; }
  /// Works until about when the control has counted `work_limit`.
  virtual void run(Work work_limit, Control& control) = 0;
  /// What it has found since its last turn.
  virtual Findings publish(const SearchState& state) = 0;
};

using Stages = std::vector<std::unique_ptr<Stage>>;

/// One stage if it is `wanted`, and otherwise none.
template <class Kind, class... Arguments>
Stages stage_if(bool wanted, Arguments&&... arguments) {
  Stages stages;
  if (wanted) stages.push_back(std::make_unique<Kind>(std::forward<Arguments>(arguments)...));
  return stages;
}

}  // namespace smsm
