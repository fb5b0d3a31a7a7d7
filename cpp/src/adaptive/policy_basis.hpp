#pragma once

#include "adaptive/offers/offer_terms.hpp"

namespace smsm {

/// What a policy decides by.
struct PolicyBasis {
  /// How the problem itself is valued.
  std::shared_ptr<const Expectations> truth;
  /// The same, except that outcomes which would have to be sampled for every gain are sampled once
  /// instead, and summarized in two dozen atoms for each item.
  std::shared_ptr<const Expectations> choosing;
  /// What gains are divided by: nothing, unless fixed greedy does better by a budget's prices.
  std::vector<double> prices;
  /// Null unless a draw can fail under a limit on successes, or with fixed costs.
  std::shared_ptr<const OfferTerms> offers;
};

PolicyBasis policy_basis(const Problem& problem, const Options& options, Control& control);

/// The draw to take where `best` is the one that ranks highest. Under fixed costs that is none if
/// it does not pay, or else the best that a minimum wants.
std::optional<Index> if_it_pays(const Problem& problem, std::optional<Index> best,
                                Evaluator& evaluator, Selection& selection, Control& control);

}  // namespace smsm
