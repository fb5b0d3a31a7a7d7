#pragma once

#include "smsm/problem.hpp"

namespace smsm {

/// The parts of a constraint, by how a bound deals with each.
struct ConstraintParts {
  explicit ConstraintParts(const Constraint& constraint);

  /// Leaves one matroid and one budget where it can, and returns the nested limits and budgets that
  /// it took out, which are linear.
  ConstraintParts take_linear();

  std::vector<const Constraint*> matroids;
  std::vector<Span<const double>> budgets;

 private:
  ConstraintParts() = default;
};

/// The objective's relaxation, or null, for a `Polytope` of the parts that `take_linear` leaves.
///
/// Each capacity and budget that was taken out gets a price as one more multiplier. That is much
/// tighter than the least of the bounds under each part alone.
std::unique_ptr<Relaxation> priced_relaxation(const Problem& problem, Rival rival);

/// Those parts.
ConstraintParts unpriced_parts(const Problem& problem);

}  // namespace smsm
