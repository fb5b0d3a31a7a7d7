#pragma once

#include "objectives/scenarios/scenario_model.hpp"

namespace smsm {

/// The bound on a coverage of zeros and ones over binary scenarios, with a second cut for each
/// target unless that would take too long.
///
/// The first lets a pick be spread over many items, whose failures then average out. But a target
/// is covered no more often than its most reliable pick works, plus each other pick works without
/// that one (Hunter's bound on a union, for a star). So for any c, the chance is at most c plus,
/// for each pick, the larger of its chance less c and the most that it adds to any more reliable
/// item. Each target gets a mix of the two bounds. Preparing costs the sum of the squared column
/// sizes.
std::unique_ptr<Relaxation> relaxation_with_pair_cuts(ScenarioModel model, Index most_draws);

}  // namespace smsm
