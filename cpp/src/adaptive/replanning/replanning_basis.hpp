#pragma once

#include "adaptive/offers/offer_pricing.hpp"
#include "adaptive/policy_basis.hpp"
#include "adaptive/replanning/residual_problem.hpp"

namespace smsm {

/// Every share and threshold of the replanning policy.
struct ReplanningParameters {
  /// Of the work that the fixed plan took: for the first guide, and for all replanning in a run.
  double first_guide_work = 0.5;
  double run_work = 0.5;
  /// A run and its endgame may each take this much, times the effort, however quick the plan was.
  double least_work = 1e7;
  /// Of the work that the fixed plan took, for the endgame.
  double endgame_work = 0.03;
  /// The endgame's table of values has at most this many rows.
  double most_endgame_cases = 1e6;
  /// A surprise earns this share of the work that is left, over the surprises still expected,
  double earning_rate = 2;
  /// and at most this share.
  double most_earned = 0.5;
  /// Building the residual problem costs about this many passes. Replanning waits for that much.
  double setup_passes = 10;
  /// Of one replanning, for the fixed plan when there is a guide too.
  double plan_share = 0.25;

  /// Where offers are priced, each earns at least this work for renewing the prices, times the
  /// effort.
  double least_pricing_work = 1e6;

  /// All items are candidates if a run's work would pay for this many passes over them.
  double passes_for_all_items = 200;
  /// Otherwise the search's candidates serve, with the items that add most to the plan.
  std::size_t least_extra_candidates = 64;

  /// Annealing gets from so many to so many sweeps, or none. The most is times the effort.
  double least_sweeps = 8;
  double most_sweeps = 400;
  /// As in `Annealing::Schedule`.
  double first_temperature = 0.04;
  double last_temperature = 0.004;
  double money_share = 0.7;
};

/// The problem in which every draw succeeds, but costs all the tries that a success takes on
/// average. It stands for the real one where a failure can be mended by a similar item.
struct CertaintyEquivalent {
  std::shared_ptr<const Expectations> successes;
  /// Each item's cost of a success, in draws or in budgets. None if all have the same `chance`.
  std::vector<double> costs;
  double chance = 1;
  /// What a try costs, if that is not one draw.
  std::vector<double> prices;

  /// What the means that are set aside for some tries will buy in successes.
  ExtraLimit limit_for(const Items& tries) const;
};

/// All that the runs of a replanning policy share. It is immutable.
struct ReplanningBasis {
  ReplanningParameters parameters;
  PolicyBasis valuation;
  /// What `solve` finds, less the included draws.
  Items plan;
  /// Absent where no draw can fail, or where the constraint gives failures no one price.
  std::optional<CertaintyEquivalent> equivalent;
  /// Where offers are priced, these two take its place: the prices at the start, and the problem in
  /// which every draw succeeds, without costs. The latter may be null.
  OfferPricing pricing;
  std::shared_ptr<const Expectations> successes;
  OfferPricing::Foresight foresight = OfferPricing::Foresight::kGainsStay;
  /// The best plan found for the problem in which every draw succeeds.
  Items guide;
  /// For local search. None means all items.
  Items candidates;

  double effort = 1;
  double run_work = 0;
  double setup_work = 0;
  double endgame_cases = 0;
  /// The chance that a draw does not go as planned.
  double surprise_chance = 1;
};

/// What each item's success costs at these prices: its tries, and their fixed costs.
std::vector<double> costs_of_successes(const Problem& problem, const OfferPricing& pricing,
                                       Span<const double> chances);

/// Searches as `solve` does, and for half as long again. A deadline cuts both searches short.
ReplanningBasis replanning_basis(PolicyBasis valuation, const Options& options, Control& control);

}  // namespace smsm
