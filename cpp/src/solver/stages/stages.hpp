#pragma once

#include <array>

#include "solver/stage.hpp"

namespace smsm {

// Each makes the stages of one kind that a search needs, which may be none or several.
Stages start_stages(const SearchState& state);
Stages greedy_stages(const SearchState& state);
Stages priced_greedy_stages(const SearchState& state);
Stages candidates_stages(const SearchState& state);
Stages local_search_stages(const SearchState& state);
Stages plan_dual_stages(const SearchState& state);
Stages policy_dual_stages(const SearchState& state);
Stages rounding_stages(const SearchState& state);
Stages dive_stages(const SearchState& state);
Stages tree_stages(const SearchState& state);
Stages gain_tree_stages(const SearchState& state);
Stages enumeration_stages(const SearchState& state);
Stages validation_stages(const SearchState& state);
Stages general_bound_stages(const SearchState& state);
Stages guarantee_stages(const SearchState& state);

struct StageKind {
  const char* name;  ///< For progress and the log.
  double share;      ///< Of the work while improving, for each stage of this kind.
  Stages (*make)(const SearchState& state);
};

/// While opening and closing, stages go in this order.
inline constexpr std::array kStageKinds{
    StageKind{"start", 1, start_stages},
    StageKind{"greedy", 1, greedy_stages},
    StageKind{"priced greedy", 4, priced_greedy_stages},
    StageKind{"choosing candidates", 8, candidates_stages},
    StageKind{"local search", 1, local_search_stages},
    StageKind{"bounding plans", 4, plan_dual_stages},
    StageKind{"bounding policies", 1, policy_dual_stages},
    StageKind{"rounding", 4, rounding_stages},
    StageKind{"diving", 1, dive_stages},
    StageKind{"branch and bound", 2, tree_stages},
    StageKind{"branching on gains", 8, gain_tree_stages},
    StageKind{"enumeration", 1, enumeration_stages},
    StageKind{"comparing plans", 1, validation_stages},
    StageKind{"bounding by gains", 8, general_bound_stages},
    StageKind{"continuous greedy", 1, guarantee_stages},
};

}  // namespace smsm
