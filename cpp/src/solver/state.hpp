#pragma once

#include <deque>

#include "greedy/greedy.hpp"
#include "search/elite_pool.hpp"
#include "search/twins.hpp"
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

bool has_costly_gains(const Expectations& expectations, const SearchParameters& parameters);

/// All that the stages share. It changes only between their turns, on the calling thread.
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
  /// Infinite if only a proof or the deadline is to end the search.
  double effort() const;
  double budget() const { return effort() * default_work; }
  /// Whether it is to end at a gap above zero, which may come soon.
  bool hurried() const { return goal.gap.value_or(0) > 0; }
  double work = 0;
  double opening_work = 0;  ///< What the first plan took, which is not charged to the budget.

  Incumbent incumbent;
  ElitePool elite;
  /// The plan of the best greedy run, with its gains, even if time ran out before it was valued.
  std::optional<GreedyPlan> greedy;
  /// The work that local search has to itself after greedy. It is 0 unless gains are costly.
  const double head_start;
  /// Whether local search, on an index of its own, still has all the work.
  bool plans_come_first() const;
  Items repaired_start;
  double start_value = -kInfinity;
  std::deque<Items> starts;  ///< For local search. They need not be feasible.
  std::shared_ptr<const Core> core;
  bool core_is_wide = false;  ///< Whether it is more than a first, small choice of the items.
  /// Whether too many items of the latest start lie outside the core, which must exist.
  bool core_lacks_start() const;
  bool core_is_usable() const { return core && core->holds(incumbent.items()); }
  std::int64_t descents = 0;  ///< That local search has finished.
  double idle_sweeps = 0;     ///< Of local search, since the incumbent last improved.
  /// Whether annealing is still within its patience.
  bool may_anneal() const;

  Bounds bounds;
  bool has_general_bound = false;
  std::optional<bool> has_relaxation;  ///< Unknown until the dual has had a turn.
  const LagrangianDual* dual = nullptr;
  bool dual_settled() const;
  /// The plans held here take the first of these.
  Twins twins;
  void adopt_twins(Twins found);

  /// The value of a feasible plan by a new evaluator.
  double evaluate(const Items& plan, Control& control);
  /// Takes a plan within the limits, and its value. One that is short of a minimum is completed,
  /// or else dropped.
  void offer(const Items& plan, double value, Control& control);
  /// The same, for the elite too.
  void offer_finished(const Items& plan, double value, Control& control);
  void add_start(Items wishes);

  /// The plans that may still beat the incumbent.
  const Region& region(Control& control);
  std::size_t open_items() const { return region_ ? region_->open.size() : problem.size(); }
  /// Changes whenever the region does.
  int region_version() const { return region_version_; }
  /// Takes a bound on the region, as it is or as it once was.
  void bound_region(double bound);
  /// Shrinks the region by the dual's reduced costs, if the incumbent or the dual is new.
  void fix_items(Control& control);

  /// The bound on fixed plans, safe against rounding.
  double bound() const { return incumbent.rounded(bounds.fixed); }
  double gap() const;
  bool proven() const { return exact && incumbent.meets(bounds.fixed); }
  bool gap_reached() const;
  /// Whether the plan has the promised share of the bound on policies, or none is promised.
  bool meets_guarantee() const;

 private:
  std::unique_ptr<Evaluator> evaluator_;
  std::optional<Region> region_;
  int region_version_ = 0;
  double removed_bound_ = -kInfinity;  // On the plans outside the region.
  double fixed_at_distance_ = kInfinity;
};

}  // namespace smsm
