#pragma once

#include "bounds/region.hpp"
#include "model/constraint_parts.hpp"

namespace smsm {

/// Where a linear function is highest, with the dual prices that prove it.
struct LinearOptimum {
  double value = 0;
  std::vector<Share> picks;  ///< The forced draws, then the others from the heaviest down.

  /// An open item's weight less its price. If that is negative, a draw of the item lowers `value`
  /// by as much. If it is positive, so does each draw short of the item's room.
  double reduced_cost(Index item, double weight) const;

  /// The picks as whole draws, which need not be feasible together.
  Items items() const;

  double budget_rate = 0;
  Span<const double> budget_shares;
  const NestedLimits* limits = nullptr;
  /// The lightest pick of the fullest set around an item: one entry, or one for each nested set.
  std::vector<double> thresholds = {0};
  bool prices_picks = false;  ///< Whether leaving out a pick has a known price too.
};

/// Maximizes a linear function over a region, or over something larger.
///
/// For one matroid the greedy answer is exact (Edmonds 1971), and costs a partial sort. Otherwise
/// it is the least of the maxima over each matroid together with each budget's fractional
/// relaxation, so it is always an upper bound.
class LinearOracle {
 public:
  explicit LinearOracle(const Problem& problem)
      : LinearOracle(problem, ConstraintParts(problem.constraint())) {}
  LinearOracle(const Problem& problem, ConstraintParts parts);

  /// `weights` has an entry for each item of the problem.
  LinearOptimum maximize(const Region& region, const std::vector<double>& weights,
                         Control& control);

 private:
  struct Entry {
    double weight;
    Index item;
    Index room;
  };

  void sort_into_bands();
  LinearOptimum heaviest(const Constraint* matroid, const Region& region,
                         const std::vector<double>& weights, Control& control);
  LinearOptimum within_budget(const Constraint* matroid, Span<const double> shares,
                              const Region& region, const std::vector<double>& weights,
                              Control& control);

  std::vector<const Constraint*> matroids_;  // One null if there are only budgets.
  std::vector<Span<const double>> budgets_;
  Index most_draws_;
  double last_rate_ = 0;  // Of a budget. The next is usually near it.
  std::vector<Entry> entries_;
  std::vector<Entry> banded_;
  std::vector<std::size_t> band_ends_;
  std::vector<double> charged_;
};

}  // namespace smsm
