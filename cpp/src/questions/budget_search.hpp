#pragma once

#include "questions/attainment.hpp"
#include "questions/goal_greedy.hpp"

namespace smsm {

/// Narrows the least cost of reaching a goal by solving the problem under trial budgets.
///
/// A trial's plan is completed to the goal and trimmed, and may become the best. A trial whose
/// bound stays under the goal proves that its budget is too low. Until a trial does neither, this
/// is one bisection. Then it is two, for plans and for the bound. When both have ended, they begin
/// again with more effort. Each trial starts from an earlier one's plan and multipliers.
class BudgetSearch {
 public:
  /// `best` must have a plan. All references must outlive it.
  BudgetSearch(const Problem& problem, const Attainment& attainment, double goal, Method method,
               const Options& options, GoalGreedy& greedy, LeastCost& best, Control& control);

  /// Until `best` has a reason to stop, the options' effort is used, or more cannot help.
  void run();

  /// The probability that every bound so far holds.
  double confidence() const { return confidence_; }

 private:
  bool done() const;
  void raise_effort();
  std::optional<double> split(double low, double high, double width, double depth) const;
  bool has_two_bisections() const;
  bool try_for_plan();
  bool try_for_bound();
  void try_budget(double budget, bool for_plan);
  bool has_plan_within(double budget) const;
  void refute(double budget);
  Plan solve_within(double budget, bool for_plan);

  const Problem& problem_;
  const Attainment& attainment_;
  double goal_;
  Method method_;
  const Options& options_;
  GoalGreedy& greedy_;
  LeastCost& best_;
  Control& control_;
  bool provable_;

  double effort_left_;
  double trial_effort_;
  bool effort_was_raised_ = false;
  std::uint64_t trials_ = 0;
  int refutations_ = 0;       // In a row.
  double latest_saving_ = 0;  // Of a trial for a plan, as a share.
  double confidence_ = 1;
  std::vector<double> multipliers_;
  double refuted_ = -kInfinity;  // The highest budget that is proven too low.
  Items nearest_miss_;           // Another trial of its budget goes on from it.
  double nearest_miss_budget_ = -kInfinity;

  // At the present effort:
  double failed_ = -kInfinity;    // The highest budget that gave no plan.
  double undecided_ = kInfinity;  // The lowest budget that was not proven too low.
  bool effort_may_help_ = false;
};

}  // namespace smsm
