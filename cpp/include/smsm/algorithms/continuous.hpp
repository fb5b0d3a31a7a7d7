#pragma once

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// At most one of these may be set. With neither, about 100 steps are taken, and more if an exact
/// run finds that it has missed 1 - 1/e - 0.01 of its own bound.
struct Schedule {
  std::int64_t steps = 0;
  double epsilon = 0;  ///< The weights, steps and samples of Asadpour and Nazerzadeh's Figure 2.
};

/// Stochastic continuous greedy on one matroid.
Fractional continuous_greedy(const Problem& problem, Schedule schedule, const Options& options,
                             Control& control);

/// Rounds an average of feasible sets of any matroid, or, if `point.sets` is empty, any `point.y`
/// within nested limits. With a closed form the plan is worth at least as much as the point.
Plan pipage_round(const Problem& problem, const Fractional& point, const Options& options,
                  Control& control);

}  // namespace smsm
