#pragma once

#include "adaptive/offers/offer_pricing.hpp"
#include "adaptive/replanning/endgame.hpp"
#include "adaptive/replanning/replanning_basis.hpp"
#include "smsm/algorithms/adaptive.hpp"

namespace smsm {

/// One run of the replanning policy. It trusts its input, is cheap to copy, and is of no use after
/// a call has thrown.
///
/// It always holds a fixed plan for the draws that are left, and offers only that plan's items.
/// Seeing one of them leaves the plan's expected value unchanged on average, so the policy is worth
/// the first plan plus the expected sum of all later changes to it. That sum is the `surplus`, and
/// no change may make it negative.
///
/// The surplus pays for following a guide: the best plan for the certainty-equivalent problem. A
/// fixed plan hedges against failures, which is a waste where they can be seen and mended.
///
/// Where offers are priced, it may also offer an item from outside the plan. It then holds one plan
/// for a success and one for a failure, and the change is their mean less the plan before.
///
/// Each event is followed by one decision, whether or not anyone asks for it, so decisions depend
/// on the events alone.
class Replanner {
 public:
  explicit Replanner(const ReplanningBasis& basis);

  std::optional<Index> ask(Control& control);
  /// The same for a draw that goes out beside others. It comes from the plan even in the endgame,
  /// unless successes are limited.
  std::optional<Index> ask_for_batch(Control& control);
  void apply(const PolicyEvent& event, Control& control);

  const PolicyState& state() const { return state_; }
  /// What changes of plan and the endgame have added to the expected value.
  double surplus() const { return final_surplus_.value_or(surplus_); }
  /// The expected value of what was told, with the committed draws and the plan, less the fixed
  /// costs of those two.
  double plan_value(Control& control) const;

 private:
  /// An item, and the plans for after it.
  struct Offer {
    Index item;
    Items if_taken;
    Items if_declined;
    double change = 0;  ///< Of the expected value.
  };

  void decide(Control& control);
  bool decide_by_endgame(Control& control);
  void repair(Control& control);
  void settle(Control& control);
  bool wants_replanning() const;
  void replan(Control& control);
  void follow_guide(const Items& candidates, double value, Work work, Control& control);
  bool adopt(ValuedPlan plan, double& value);
  void order(Control& control);

  std::optional<Offer> priced_offer(Control& control);
  void reprice(const OfferPricing::Standing& now, Control& control);
  void renew_guide(const OfferPricing::Standing& now, Control& control);
  bool betters_guide(Index item, const OfferPricing::Standing& now, Control& control) const;
  Items plan_beside(Index item, double chance, Control& control) const;
  Offer weighed(Index item, const Items& beside, const OfferPricing::Standing& now,
                Control& control);
  Offer affordable(Index item, const OfferPricing::Standing& now, Control& control);
  void apply_priced(const PolicyEvent& event, Control& control);
  std::optional<Index> priced_for_batch(Control& control) const;

  bool as_planned(Index item, double outcome) const;
  void earn();
  void take(Index item, bool committed);

  ValuedPlan completed(const Items& wishes, Control& control) const;
  Items paying(Items wishes, Control& control) const;
  Items candidates(Control& control) const;

  const ReplanningBasis* basis_;
  PolicyState state_;
  Items plan_;   // Without the committed draws, in the order in which to offer them.
  Items guide_;  // Likewise.
  double surplus_ = 0;

  bool decided_ = false;
  bool broken_ = false;     // Whether the plan may not fit, or may leave room.
  bool unsettled_ = false;  // Whether its picks may no longer pay, or others have come to.
  bool surprised_ = false;  // Since the last replanning.
  double work_left_;
  double credit_ = 0;  // The part of that work which may be spent now.

  std::optional<EndgameMove> endgame_;
  std::optional<double> final_surplus_;  // With the endgame's gain over the plan, where it began.

  OfferPricing pricing_;
  std::optional<Offer> offer_;
  double pricing_credit_ = 0;
  bool guide_has_a_hole_ =
      false;  // Whether the last offer failed, and no search has answered that.
};

}  // namespace smsm
