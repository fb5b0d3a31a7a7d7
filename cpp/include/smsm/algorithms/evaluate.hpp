#pragma once

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// The objective at checked outcomes, one for each item. A simulated objective is estimated.
double evaluate_at(const Objective& objective, Span<const double> outcomes, const Options& options,
                   Control& control);

/// The expected value of `items`, which need not be feasible.
Estimate evaluate(const Problem& problem, const Items& items, const Options& options,
                  Control& control);

/// The same, sampled until it is within `tolerance` of the truth with probability `confidence`.
Estimate evaluate_within(const Problem& problem, const Items& items, double tolerance,
                         double confidence, const Options& options, Control& control);

/// What a fixed plan gave in independent runs, and their mean.
struct Risk {
  std::vector<double> runs;
  Estimate worth;
};

/// Runs `items`, which need not be feasible, on freshly drawn outcomes.
Risk risk(const Problem& problem, const Items& items, std::int64_t runs, const Options& options,
          Control& control);

/// The expected value when item j gets the whole part of y[j] draws, and one more with the
/// probability of its fractional part.
Estimate multilinear(const Problem& problem, const std::vector<double>& y, const Options& options,
                     Control& control);

}  // namespace smsm
