#pragma once

#include "smsm/problem.hpp"

namespace smsm {

/// The parts of a constraint, by how a bound deals with each.
struct ConstraintParts {
  explicit ConstraintParts(const Constraint& constraint);

  /// Leaves one matroid and one budget where it can, and returns what it took out, which is
  /// linear. Minimums spend part of a budget, so the two go out together.
  ConstraintParts take_linear();

  std::vector<const Constraint*> matroids;
  std::vector<Span<const double>> budgets;
  std::vector<Span<const Items>> cliques;
  Span<const std::shared_ptr<const Minimums>> minimums;

 private:
  ConstraintParts() = default;
};

/// Each item's summed share of the budgets, or nothing if there is no budget.
std::vector<double> budget_prices(const Problem& problem);

/// What greedy divides gains by in its second rule: those shares, or else fixed costs that differ.
std::vector<double> greedy_prices(const Problem& problem);

/// True only if exchanging the two items leaves every feasible set feasible.
bool treats_alike(const Constraint& constraint, Index first, Index second);

}  // namespace smsm
