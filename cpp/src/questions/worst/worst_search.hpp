#pragma once

#include "questions/worst/shortfall_search.hpp"
#include "search/exact/branch_and_bound.hpp"
#include "solver/state.hpp"

namespace smsm {

/// The gap that a plan reports. It is taken on what remains of `base_cost`, unless that is NaN.
inline double worst_gap(const Problem& problem, const Items& plan, double value, double bound,
                        double base_cost) {
  return problem.has_fixed_costs() ? gap_of(problem, plan, value, bound)
                                   : gap_between(value, bound, base_cost);
}

/// The anytime search for the best tail of some cases, under the limits of a problem.
///
/// Local search and the bounds take turns side by side. The bound comes from a `mix_relaxation`,
/// and then from a tree on that. A tiny problem is enumerated instead.
class WorstSearch {
 public:
  using Observer = std::function<void(const Milestone&)>;

  /// The goal's start is left to `offer`. The references must outlive it.
  WorstSearch(const Problem& limits, const Cases& cases, Goal goal, double base_cost,
              std::uint64_t seed, Observer observer = {});

  /// Keeps what fits of some items, if that is a better plan. It ignores the deadline.
  void offer(const Items& wishes, const char* stage, Control& control);
  void tighten(double bound, const char* stage, Control& control);

  /// It needs a plan to begin from, and ends early at the deadline.
  void run(Control& control);
  /// Looks for a plan with the same tail and a better total.
  void break_ties(Control& control);

  bool has_plan() const { return incumbent_.found(); }
  const Items& items() const { return incumbent_.items(); }
  double value() const { return incumbent_.value(); }
  double bound() const { return bound_; }
  double confidence() const { return confidence_; }
  /// How far rounding may take a value or a bound.
  double tolerance() const {
    return kRounding * (std::abs(value()) + std::abs(total_) + largest_offset_ +
                        2 * limits_.spent(items())) +
           1e-290;
  }
  bool proven() const { return cases_.exact() && bound_ <= value() + tolerance(); }
  bool cut_short() const { return cut_short_; }
  bool enumerated() const { return enumerated_; }
  const std::vector<Milestone>& history() const { return history_; }

 private:
  static constexpr double kRounding = 1e-13;

  // A local search, which the next round may have to build or to start again.
  struct Climber {
    std::unique_ptr<ShortfallSearch> search;
    double cooling = 0;
    double offered = -kInfinity;
    bool knows_dual = false;
    bool broken = false;
  };

  double gap() const { return worst_gap(limits_, items(), value(), bound_, base_cost_); }
  bool reached_goal() const;
  bool consider(const Items& plan, Control& control);
  void record(const char* stage, Control& control);
  bool enumerate(Control& control);
  void enumerate_from(Index first, Selection& selection, Control& control);
  void bound_by_highest_values(Control& control);
  Items choose_candidates(Control& control) const;
  void climb(Climber& climber, Work work, Control& control);
  bool bounds_are_due() const;
  void lower_bound(Work work, Control& control);
  void start_dual(Control& control);
  void plant_tree(Control& control);
  void run_round(Work work, Control& control);
  void lower_ceiling();
  void collect(Control& control);

  const Problem& limits_;
  const Cases& cases_;
  Goal goal_;
  double base_cost_;
  Stream stream_;
  Observer observer_;
  CaseExpectations expectations_;
  const SearchParameters parameters_;
  double default_work_;
  double budget_;
  double work_ = 0;
  double seconds_ = kInfinity;  // That were left when it began.
  double largest_offset_ = 0;

  std::unique_ptr<CaseEvaluator> evaluator_;
  Items evaluated_;
  Incumbent incumbent_;
  double total_ = -kInfinity;
  std::vector<double> figures_;  // Of the incumbent.
  double empty_value_ = 0;
  double bound_ = kInfinity;
  double confidence_ = 1;
  bool cut_short_ = false;
  bool enumerated_ = false;
  std::vector<Milestone> history_;

  std::array<Climber, 2> climbers_;
  bool tried_dual_ = false;
  double dual_allowance_ = 0;   // The work that the dual was sized for.
  double renewal_ = kInfinity;  // The work after which one with more cases is due.
  // The relaxation bounds the lesser of this and the tail, so only a lower bound says anything.
  double ceiling_ = kInfinity;
  double dual_confidence_ = 1;
  std::unique_ptr<LagrangianDual> dual_;
  std::vector<double> estimate_;  // The dual's, as of the last round.
  std::vector<double> reduced_costs_;
  bool dual_settled_ = false;
  std::unique_ptr<BranchAndBound> tree_;
  Incumbent tree_incumbent_;
  double tree_work_ = 0;
};

}  // namespace smsm
