#pragma once

#include "bounds/lagrangian_dual.hpp"
#include "greedy/greedy.hpp"
#include "search/candidates.hpp"

namespace smsm {

/// What a stage hands back. The search writes it into the state.
struct Findings {
  struct FoundPlan {
    Items items;                                 ///< Within the limits.
    std::optional<double> value = std::nullopt;  ///< By an evaluator, if one has given it.
    bool finished = true;                        ///< Whether it may join the elite.
  };
  std::vector<FoundPlan> plans;
  /// A plan that is to be the incumbent, though the search's sample rates it lower.
  std::optional<ValuedPlan> truly_best;
  std::optional<GreedyPlan> greedy;
  std::optional<GreedyPlan> repaired_start;

  std::vector<Items> starts;  ///< For local search. They need not be feasible.
  bool took_start = false;    ///< The latest of those that were waiting.
  /// Candidates were chosen. They are null if the last ones still serve.
  std::optional<std::shared_ptr<const Candidates>> candidates;
  std::int64_t descents = 0;
  double sweeps = 0;

  Bounds bounds;
  bool general_bound = false;
  /// On the region, as it is or as it once was.
  double region_bound = kInfinity;
  std::optional<bool> has_relaxation;
  const LagrangianDual* dual = nullptr;  ///< The one on plans.
};

}  // namespace smsm
