#pragma once

#include "questions/centers/best_level.hpp"

// Each search needs a plan to begin from, goes on until `best` is done, and throws at the deadline.

namespace smsm {

/// For the lowest level.
///
/// A plan above a level is a cover, and a proof that there is none bounds the level. Under a count
/// or one budget those are set covers: row weighting finds them, Lagrangian bounds refute them by
/// bisection, and a tree refutes the last. Under other limits, the solver takes each as a coverage.
void search_lowest_level(BestLevel& best, const Options& options, Control& control);

/// For the mean of the lowest levels that hold a share `tail` of the weight.
///
/// That is the best, over all thresholds, of the threshold less the mean shortfall over `tail`. For
/// one threshold the least shortfall is a p-median problem, so this branches on the threshold.
void search_lowest_levels(BestLevel& best, double tail, const Options& options, Control& control);

}  // namespace smsm
