#pragma once

#include "adaptive/offers/offer_pricing.hpp"
#include "adaptive/policy_basis.hpp"
#include "adaptive/policy_state.hpp"
#include "greedy/lazy_queue.hpp"

namespace smsm {

/// One run of the adaptive greedy policy: fixed greedy with "observe" in place of "pick". Under a
/// limit on successes, it goes by `OfferPricing` instead.
/// It trusts its input, and is of no use after a call has thrown.
class PolicyRun {
 public:
  PolicyRun(const PolicyBasis& basis, Control& control);

  std::optional<Index> ask(Control& control);

  bool can_take(Index item, Control& control);
  /// The same for a draw that has failed, and so needs no place.
  bool can_take_failure(Index item, Control& control);
  /// How many draws of the item it has taken.
  Index draws_of(Index item) const;
  void tell(Index item, double outcome, Control& control);
  /// Takes a draw whose outcome is still unknown.
  void expect(Index item, Control& control);
  /// Puts an outcome in the place of a draw that was expected. That leaves rounding errors which a
  /// run with the same observations does not have. It frees no place.
  void settle(Index item, double outcome, Control& control);
  /// Like `ask`, for a draw that will be taken, in a problem without repeats. It gives none also if
  /// those errors could decide between two items.
  std::optional<Index> ask_if_clear(Control& control);
  /// Where offers are priced, it expects draws until `batch` has `count`, or `ask_if_clear` must
  /// decide. The prices are those learned, so pending draws do not move them.
  void expect_offers(Items& batch, std::size_t count, Control& control);
  /// Whether the last answer of `ask_if_clear` was none for that reason.
  bool met_a_tie() const { return met_a_tie_; }
  void skip(Index item);

  /// Those of `items` that fit, in turn, beside the draws taken.
  Items fitting(const Items& items, Control& control);

  /// Whether some included draw of the item is still to be taken.
  bool owes(Index item) const {
    return std::count(state_.owed().begin(), state_.owed().end(), item) > 0;
  }

  /// Goes back to the start, with the gains that `start` knows there.
  void restart(const PolicyRun& start, Control& control);
  /// Takes over what a run with the same observations knows of the gains and prices.
  void learn_gains(const PolicyRun& other);
  /// Computes every gain, so that runs restarted from this one need not.
  void warm_up(Control& control);

  /// The best outcome of each item taken.
  std::vector<Outcome> outcomes() const { return state_.best_outcomes(); }
  /// Their fixed costs.
  double spent() const { return state_.spent(); }

  Evaluator& evaluator() { return *evaluator_; }

 private:
  std::optional<Index> best_offer(bool sets_prices, Control& control);
  OfferPricing::Standing surveyed(Control& control);

  const Problem& problem_;
  std::unique_ptr<Evaluator> evaluator_;
  PolicySelection selection_;  // Holds the included items from the start, so none is crowded out.
  LazyQueue queue_;
  const OfferTerms* offers_;
  OfferPricing pricing_;         // If offers are priced, it takes the queue's place.
  std::vector<double> chances_;  // Room for those of scenarios.
  PolicyState state_;
  std::size_t changes_heard_ = 0;  // By the selection.
  bool settled_any_ = false;
  bool met_a_tie_ = false;
  double highest_priority_ = 0;
};

}  // namespace smsm
