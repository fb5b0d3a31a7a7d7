#pragma once

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"
#include "support/statistics.hpp"

// Algorithms on an objective that can only be simulated, such as the spread of a cascade.

namespace smsm {

/// The problem to choose items on: `problem` itself, or one with a surrogate that is large enough.
///
/// The surrogate grows until greedy's plan covers enough of its terms, and does nearly as well in
/// independent runs: until choosing has stopped flattering it. `options.samples` fixes its size
/// instead.
struct SearchProblem {
  Problem problem;
  Index size = 0;  ///< Of the surrogate, or 0.
};
SearchProblem search_problem(const Problem& problem, const Options& options, Control& control);

/// Independent runs in some states: `most` of them, or with a `relative_error` only as many as
/// reach that or a fixed amount of work. At the deadline it returns those done.
Moments simulate_value(const Problem& problem, Span<const Move> states, Stream stream,
                       std::int64_t most, double relative_error, Control& control);

/// With probability 1 - `risk`, a sum of independent terms from 0 to `unit` that came out at no
/// more than `seen` has at most this mean (Chernoff).
double mean_at_most(double seen, double unit, double risk);

}  // namespace smsm
