#pragma once

#include "bounds/dualized_constraints.hpp"

namespace smsm {

/// The feasible plans that hold some draws and may add some others.
struct Region {
  struct Slot {
    Index item;
    Index room;  ///< How many draws may be added.
  };

  Items forced;
  std::vector<Slot> open;

  /// All of a problem's plans.
  static Region whole(const Problem& problem, Control& control);

  /// Closes the slots that no longer fit beside the forced draws.
  void tighten(const Problem& problem, Control& control);

  /// Each forced or open item, once.
  Items items() const;
};

/// Maximizes a linear function over a region, or over something larger.
///
/// For one matroid the greedy answer is exact. Otherwise it is the least of the maxima over each
/// matroid together with each budget's fractional relaxation, so it is always an upper bound.
class Polytope {
 public:
  explicit Polytope(const Problem& problem)
      : Polytope(problem, ConstraintParts(problem.constraint())) {}
  Polytope(const Problem& problem, ConstraintParts parts);

  struct Top {
    double value = 0;
    std::vector<Share> picks;  ///< The forced draws, then the others from the heaviest down.
    /// Any other item takes the place of at least this much weight.
    double threshold = 0;

    /// The picks as whole draws, which need not be feasible together.
    Items items() const;
  };

  /// `weights` has an entry for each item of the problem.
  Top top(const Region& region, const std::vector<double>& weights, Control& control);

 private:
  struct Entry {
    double weight;
    Index item;
    Index room;
  };

  Top heaviest(const Constraint* matroid, const Region& region, const std::vector<double>& weights,
               Control& control);
  Top within_budget(const Constraint* matroid, Span<const double> shares, const Region& region,
                    const std::vector<double>& weights, Control& control);

  std::vector<const Constraint*> matroids_;  // One null if there are only budgets.
  std::vector<Span<const double>> budgets_;
  Index most_draws_;
  double last_rate_ = 0;  // Of a budget. The next is usually near it.
  std::vector<Entry> entries_;
  std::vector<double> charged_;
};

}  // namespace smsm
