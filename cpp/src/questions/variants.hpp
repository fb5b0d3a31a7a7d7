#pragma once

#include "presolve/reduction.hpp"
#include "smsm/algorithms/solve.hpp"

// What the questions share that solve one problem under several sets of limits.

namespace smsm {

/// Takes a known plan's items if they are worth more. They must be allowed.
void keep_if_better(const Plan& known, Plan& plan);

/// Takes the bounds of a plan that was chosen among more, where they are lower. Sampled ones would
/// add up their risks, and are left alone.
void inherit_bounds(const Plan& wider, Plan& plan);

/// Takes those bounds in place of the plan's own.
void take_bounds(const Plan& wider, Plan& plan);

/// Solves variants of a problem, which share its presolve, its multipliers, and the work of a few
/// solves.
class Variants {
 public:
  /// It checks the options. The references must outlive it.
  Variants(const Problem& problem, bool drops_constants, Method method, const Options& options,
           Control& control);

  /// The reduced problem, which the variants narrow. Plans are in its terms until restored.
  const Problem& problem() const { return reduction_.problem(); }
  /// Returns false if it cannot, which needs a plan without picks and dropped constants.
  bool restore(Plan& plan) const;

  /// The problem itself, in this share of the time that is left. `start` serves if the options have
  /// none.
  Plan solve_first(double time_share, const Items& start = {});
  /// One of `count` variants, or nothing if no plan was found that meets its minimums.
  std::optional<Plan> solve(const Problem& variant, const Items& start, std::size_t count,
                            double time_share);

  /// Whether the first is worth more, by more than rounding.
  static bool beats(const Plan& first, const Plan& second);

 private:
  Plan solve_with(const Problem& variant, const Items& start, double effort_share,
                  double time_share, std::vector<double>& multipliers);

  Method method_;
  Control& control_;
  Reduction reduction_;
  Options options_;
  std::vector<double> multipliers_;  // Of the problem itself.
};

}  // namespace smsm
