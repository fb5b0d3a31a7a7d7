#pragma once

#include "estimation/expectations.hpp"
#include "greedy/lazy_queue.hpp"
#include "questions/least_cost.hpp"

namespace smsm {

/// Turns sets into plans that reach a goal: it adds the items that gain most for their cost (Wolsey
/// 1982), meets the minimums, and then drops what the goal can spare.
class GoalGreedy {
 public:
  /// A sampled value reaches the goal if it is this many standard errors above it.
  static constexpr double kStandardErrors = 3;

  /// All references must outlive it.
  GoalGreedy(const Expectations& expectations, double goal, LeastCost& best, Control& control);

  /// Offers the plan that it makes from the `wishes` that fit, and returns whether that reaches the
  /// goal. Until there is a first plan, the deadline only makes it go by stale gains.
  bool offer(const Items& wishes, const char* stage);

  /// The cheapest gains may use up a limit short of the goal. After an `offer` that did, this
  /// charges for the limits too, and later offers keep the least charge that reached the goal.
  void offer_with_priced_limits();
  /// The one run that is likeliest to reach the goal, since it ignores the costs.
  bool offer_by_limits_alone();

  /// How far the items are above the goal, for sure. The evaluator is left at them.
  double margin(const Items& items);
  /// Offers what is left when the picks go that `above`, their latest `margin`, can spare.
  void offer_trimmed(const Items& items, double above, const char* stage);

 private:
  double grow(Selection& selection, LazyQueue& queue);
  double grow_by_stale_gains(Selection& selection, LazyQueue& queue);
  bool meet_minimums(Selection& selection);
  Items trimmed(const Items& items, double margin);

  const Expectations& expectations_;
  const Problem& problem_;
  double goal_;
  LeastCost& best_;
  Control& control_;
  std::unique_ptr<Evaluator> evaluator_;
  std::vector<double> costs_;   // Above zero.
  std::vector<double> prices_;  // With the charge for the limits.
  Items short_plan_;            // The latest that did not reach the goal.
};

}  // namespace smsm
