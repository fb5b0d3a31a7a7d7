#pragma once

#include "greedy/greedy.hpp"
#include "questions/worst/worst_search.hpp"
#include "smsm/algorithms/solve.hpp"

namespace smsm {

/// Checks the options of a search for the worst case, and returns its goal.
Goal worst_goal(const Problem& problem, Method method, const Options& options);

/// A plan for the total, which takes `share` of a solve's work and of the time that is left.
Plan plan_for_total(const Problem& problem, double share, const Items& start,
                    const Options& options, Control& control);

/// The share that a first such plan gets.
inline constexpr double kFirstPlanShare = 0.1;

/// What a search over cases cannot know by itself.
struct WorstQuestion {
  const Problem& problem;
  const Cases& cases;
  Plan first;  ///< For the total.
  double base_cost;
  /// The true worth of a plan.
  std::function<Estimate(const Items&, Control&)> worth;
  /// Turns a bound on the total into one on the tail, or into infinity.
  std::function<double(double)> bound_by_total;
  /// If the cases are only a sample: turns a bound on them into one on the truth. It also gets the
  /// bound that comes from the total.
  std::function<Bounds(double, double)> with_margin = nullptr;
  /// A feasible plan of an easier problem, whose bound holds here too.
  std::optional<Plan> relaxed = std::nullopt;
  /// If the cases may flatter their best plan: makes one plan of some, the likeliest best first.
  std::function<Items(const std::vector<Items>&, Control&)> choose = nullptr;
};

/// The plan with the best tail, with its bound and history.
Plan worst_plan(const WorstQuestion& question, const Goal& goal, const Options& options,
                Control& control);

/// Some items from the best for the total down, with what each adds to the tail. The gains are
/// scaled to add up to `worth`.
Plan ordered_plan(const Problem& problem, const Cases& cases, const Items& items, Estimate worth,
                  Control& control);

/// Sets the cost and its bound, and names the ending.
void conclude(const Problem& problem, Plan& plan, double base_cost, const Goal& goal, bool proven,
              bool cut_short);

/// Runs `search` and then `report(control)`. At an interrupt, the listener gets that report.
Plan with_plan_at_interrupt(const std::function<void()>& search,
                            const std::function<std::optional<Plan>(Control&, bool)>& report,
                            const Options& options, Control& control);

}  // namespace smsm
