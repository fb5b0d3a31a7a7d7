#pragma once

#include "smsm/algorithms/solve.hpp"
#include "smsm/support/matrix.hpp"

// Questions beside "the best plan within the limits". Each `costs` has an entry for each item, or
// is empty for 1 each. An item costs that for every draw.

namespace smsm {

/// The expected value that a plan must reach.
struct Requirement {
  double amount = 0;
  /// Whether it is a share: of all the weight for a `Covering`, else of the value of picking every
  /// item that is not excluded.
  bool is_share = false;
};

struct CheapestPlan {
  /// It has no bounds on values. Its history has rows of `spent` and `spent_bound`, and its
  /// confidence is that of `spent_bound`.
  Plan plan;
  double spent = 0;
  std::optional<double> spent_bound;  ///< No plan that reaches the goal costs less.
};

/// The feasible plan of least cost that reaches the goal. A sampled value must be three standard
/// errors above it, on draws that did not choose the items. If no such plan is found, it throws and
/// says how much can be had. `options.search.gap` is between `spent` and its bound.
CheapestPlan cheapest(const Problem& problem, Requirement goal, std::vector<double> costs,
                      Method method, const Options& options, Control& control);

/// A plan for each limit on the total cost, on top of the problem's constraint. Each starts from
/// the plan for the next smaller limit, and is worth no less. All share the work and the time.
std::vector<Plan> frontier(const Problem& problem, const std::vector<double>& limits,
                           std::vector<double> costs, Method method, const Options& options,
                           Control& control);

/// Groups of the targets of an objective whose terms are all `OverTargets`, with the same targets.
/// A group's weight is that of its targets in the first term. With neither labels nor weights, each
/// target is a group.
struct Groups {
  /// Each target's group, numbered from 0.
  Items labels = {};  // NOLINT(*-redundant-member-init): it lets braces leave it out.
  /// Groups x targets. Each row replaces the objective's weights.
  std::optional<Matrix> weights = std::nullopt;
  /// For messages. Groups without names go by their numbers.
  std::vector<std::string> names = {};  // NOLINT(*-redundant-member-init): as for `labels`.
};

/// How a plan serves the groups.
struct Service {
  /// Each group's expected value over its weight or, with a base cost, its mean cost. It is NaN for
  /// a group of no weight, which counts for nothing.
  std::vector<double> by_group;
  Items unreached;  ///< The groups in need for which no allowed item does anything.
};

struct FairPlan {
  Plan plan;
  Service service;
};

/// The plan whose worst group does best or, with a `tail` above 0, whose worst groups that hold
/// that share of the weight do best on average. Ties go to the better total.
///
/// The plan's value, gains and bound are about that figure. With a base cost, the figure is in
/// `cost` and `cost_bound`, and the value is what the plan saves on it.
FairPlan maximin(const Problem& problem, const Groups& groups, double tail, Method method,
                 const Options& options, Control& control);

struct CheapestFairPlan : CheapestPlan {
  Service service;  ///< Its figures are the groups' shares.
};

/// `cheapest`, where every group must reach the share.
CheapestFairPlan cheapest(const Problem& problem, double share, const Groups& groups,
                          std::vector<double> costs, Method method, const Options& options,
                          Control& control);

/// The plan with the best mean over its worst `tail` of outcomes; at 0, the best worst scenario.
/// Its value, gains and bound are about that figure.
Plan risk_averse(const Problem& problem, double tail, Method method, const Options& options,
                 Control& control);

/// Up to `count` plans, best first. Each leaves out at least `differ` picks of every earlier one,
/// or all of them if that has fewer, and its bound is for the plans that do.
std::vector<Plan> alternatives(const Problem& problem, Index count, Index differ, Method method,
                               const Options& options, Control& control);

/// For each of `items`: the best plan without it if `plan` holds it, and else the best plan with
/// it, or nothing if there is none. Each bound is for the plans so restricted.
std::vector<std::optional<Plan>> replacements(const Problem& problem, const Items& plan,
                                              const Items& items, Method method,
                                              const Options& options, Control& control);

}  // namespace smsm
