#pragma once

#include "search/goal_greedy.hpp"
#include "smsm/algorithms/solve.hpp"

namespace smsm {

/// Narrows the least cost of reaching a goal by solving the problem under trial budgets.
///
/// A trial's plan is completed to the goal and trimmed, and may become the best. A trial whose
/// bound stays under the goal proves that its budget is too low. Trials just under the best cost
/// look for plans, and in turn with them a bisection raises the bound. When neither has a budget
/// left to try, both begin again with more effort.
class BudgetSearch {
 public:
  /// `best` must have a plan. All references must outlive it.
  BudgetSearch(const Problem& problem, const Expectations& expectations, double goal, Method method,
               const Options& options, GoalGreedy& greedy, LeastCost& best, Control& control);

  /// Until `best` has a reason to stop, the options' effort is used, or more cannot help.
  void run();

  /// The probability that every bound so far holds.
  double confidence() const { return confidence_; }

 private:
  bool done() const;
  bool try_for_plan();
  bool try_for_bound();
  void try_budget(double budget);
  bool has_plan_within(double budget) const;
  void refute(double budget);
  Plan solve_within(double budget);

  const Problem& problem_;
  double goal_;
  Method method_;
  const Options& options_;
  GoalGreedy& greedy_;
  LeastCost& best_;
  Control& control_;
  bool provable_;

  double effort_left_;
  double trial_effort_;
  std::uint64_t trials_ = 0;
  double confidence_ = 1;
  double refuted_ = -kInfinity;  // The highest budget that is proven too low.
  Items nearest_miss_;           // Another trial of its budget goes on from it.
  double nearest_miss_budget_ = -kInfinity;

  // At the present effort:
  double saving_ = 0;             // The share of the best cost that the next plan is to save.
  double failed_ = -kInfinity;    // The highest budget that gave no plan.
  double undecided_ = kInfinity;  // The lowest budget that was not proven too low.
  bool effort_may_help_ = false;
};

}  // namespace smsm
