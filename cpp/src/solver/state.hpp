#pragma once

#include <deque>

#include "search/elite_pool.hpp"
#include "search/twins.hpp"
#include "solver/findings.hpp"
#include "solver/parameters.hpp"

namespace smsm {

/// What a search is for.
struct Goal {
  std::optional<double> gap = std::nullopt;
  std::optional<double> effort = std::nullopt;
  Items start = {};           // NOLINT(*-redundant-member-init): it lets braces leave it out.
  bool plans = true;          ///< Whether to look past greedy's plan.
  bool bounds = true;         ///< Whether the bounds will be used, beyond guiding the search.
  bool may_refuse = false;    ///< Whether a proof that is hopeless is an error.
  bool grades_start = false;  ///< Whether `gap` is about the start, not the best plan.
  /// If all that matters is whether a plan is worth this much: the search ends once that is known,
  /// and owes nothing about policies.
  std::optional<double> target = std::nullopt;
  /// Where searches of similar problems hand on the multipliers of their bounds on plans.
  std::vector<double>* multipliers = nullptr;
};

/// 1 - value / bound, or with a base cost 1 - least cost / cost. It is from 0 to 1 whatever their
/// signs, and infinite without a bound.
double gap_between(double value, double bound, double base_cost);

/// The least that a gap is measured against: what the plan spends on fixed costs, or else what any
/// other would. A net value near 0 would make every gap look large.
double least_gap_base(const Problem& problem, const Items& plan);

/// The gap of a plan, whose value is `value`.
double gap_of(const Problem& problem, const Items& plan, double value, double bound);

bool has_costly_gains(const Expectations& expectations, const SearchParameters& parameters);

/// All that the stages share. They only read it; it changes between their turns, on the calling
/// thread.
class SearchState {
 public:
  SearchState(const Expectations& expectations, Goal goal, const SearchParameters& parameters);

  const Expectations& expectations;
  const Problem& problem;
  const Goal goal;
  const SearchParameters& parameters;
  /// Whether the evaluators' values can be held against a bound.
  const bool exact;
  const double default_work;
  /// The work that local search has to itself after greedy. It is 0 unless gains are costly.
  const double head_start;

  void apply(Findings findings, Control& control);
  void charge(double work) { work_ += work; }
  void end_opening();
  /// Shrinks the region by the dual's reduced costs, if the incumbent or the dual is new.
  void fix_items(Control& control);

  /// Infinite if only a proof or the deadline is to end the search.
  double effort() const;
  /// The most that a bound can count on.
  double work_for_bounds() const {
    const SearchParameters::Effort& p = parameters.effort;
    return std::max(budget(), goal.effort ? p.least_for_bounds * default_work
                                          : std::max(default_work, p.most_for_wide_gap / 2));
  }
  double budget() const { return effort() * default_work; }
  /// Whether it is to end at a gap above zero, which may come soon.
  bool hurried() const { return goal.gap.value_or(0) > 0; }
  double work() const { return work_; }
  /// What the first plan took, which is not charged to the budget.
  double opening_work() const { return opening_work_; }

  const Incumbent& incumbent() const { return incumbent_; }
  const ElitePool& elite() const { return elite_; }
  /// The plan of the best greedy run, with its gains, even if time ran out before it was valued.
  const std::optional<GreedyPlan>& greedy() const { return greedy_; }
  const Items& repaired_start() const { return repaired_start_; }
  double start_value() const { return start_value_; }

  /// Whether local search, on an index of its own, still has all the work.
  bool plans_come_first() const;
  const std::deque<Items>& starts() const { return starts_; }
  const std::shared_ptr<const Candidates>& candidates() const { return candidates_; }
  /// Whether they are more than a first, small choice of the items.
  bool candidates_are_wide() const { return candidates_are_wide_; }
  /// Whether too many items of the latest start are no candidates, of which there must be some.
  bool candidates_lack_start() const;
  bool candidates_are_usable() const {
    return candidates_ && candidates_->holds(incumbent_.items());
  }
  std::int64_t descents() const { return descents_; }
  /// Whether annealing is still within its patience.
  bool may_anneal() const;

  const Bounds& bounds() const { return bounds_; }
  bool has_general_bound() const { return has_general_bound_; }
  /// Unknown until a dual has had a turn.
  std::optional<bool> has_relaxation() const { return has_relaxation_; }
  const LagrangianDual* dual() const { return dual_; }
  bool dual_settled() const;
  bool wide_gap_is_closing() const {
    return dual_ != nullptr && !dual_settled() && gap() > parameters.effort.wide_gap;
  }
  /// The plans held here take the first of these.
  const Twins& twins() const { return twins_; }

  /// The plans that may still beat the incumbent.
  const Region& region(Control& control) const;
  std::size_t open_items() const { return region_ ? region_->open.size() : problem.size(); }
  /// Changes whenever the region does.
  int region_version() const { return region_version_; }

  /// The bound on fixed plans, safe against rounding.
  double bound() const { return incumbent_.rounded(bounds_.fixed); }
  double gap() const;
  bool proven() const { return exact && incumbent_.meets(bounds_.fixed); }
  bool gap_reached() const;
  /// Whether the plan has the promised share of the bound on policies, or none is promised.
  bool meets_guarantee() const;

 private:
  double evaluate(const Items& plan, Control& control);
  void offer(const Items& plan, double value, Control& control);
  void adopt_dual(const LagrangianDual& dual);

  double work_ = 0;
  double opening_work_ = 0;
  std::unique_ptr<Evaluator> evaluator_;
  Incumbent incumbent_;
  ElitePool elite_;
  std::optional<GreedyPlan> greedy_;
  Items repaired_start_;
  double start_value_ = -kInfinity;

  std::deque<Items> starts_;
  std::shared_ptr<const Candidates> candidates_;
  bool candidates_are_wide_ = false;
  std::int64_t descents_ = 0;
  double idle_sweeps_ = 0;  // Of local search, since the incumbent last improved.

  Bounds bounds_;
  bool has_general_bound_ = false;
  std::optional<bool> has_relaxation_;
  const LagrangianDual* dual_ = nullptr;
  Twins twins_;
  mutable std::optional<Region> region_;  // Made when it is first asked for.
  int region_version_ = 0;
  double removed_bound_ = -kInfinity;  // On the plans outside the region.
  double fixed_at_distance_ = kInfinity;
};

}  // namespace smsm
