#pragma once

#include "adaptive/replanning_basis.hpp"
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
/// Each event is followed by one decision, whether or not anyone asks for it, so decisions depend
/// on the events alone.
class Replanner {
 public:
  explicit Replanner(const ReplanningBasis& basis);

  std::optional<Index> ask(Control& control);
  /// The same for a draw that goes out beside others. It comes from the plan even in the endgame.
  std::optional<Index> ask_for_batch(Control& control);
  void apply(const PolicyEvent& event, Control& control);

  const PolicyState& state() const { return state_; }
  /// What changes of plan and the endgame have added to the expected value.
  double surplus() const { return surplus_ + endgame_gain_.value_or(0); }
  /// The expected value of what was told, with the committed draws and the plan.
  double plan_value(Control& control) const { return completed(plan_, control).value; }

 private:
  void decide(Control& control);
  bool decide_by_endgame(Control& control);
  void repair(Control& control);
  bool wants_replanning() const;
  void replan(Control& control);
  void follow_guide(const Items& candidates, double value, Work work, Control& control);
  bool adopt(ValuedPlan plan, double& value);
  void order(Control& control);

  bool as_planned(Index item, double outcome) const;
  void earn();
  void take(Index item, bool committed);

  ValuedPlan completed(const Items& wishes, Control& control) const;
  Items candidates(Control& control) const;

  const ReplanningBasis* basis_;
  PolicyState state_;
  Items plan_;   // Without the committed draws, in the order in which to offer them.
  Items guide_;  // Likewise.
  double surplus_ = 0;

  bool decided_ = false;
  bool broken_ = false;     // Whether the plan may not fit, or may leave room.
  bool surprised_ = false;  // Since the last replanning.
  double work_left_;
  double credit_ = 0;  // The part of that work which may be spent now.

  std::optional<Index> endgame_item_;
  std::optional<double> endgame_gain_;  // Over the plan, where the endgame began.
};

}  // namespace smsm
