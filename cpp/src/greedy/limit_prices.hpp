#pragma once

#include "smsm/problem.hpp"

namespace smsm {

/// Prices for greedy that weigh a problem's limits against each other: each budget, and the places
/// that the other limits leave. Greedy does best where they all run out together, and a few runs
/// find such weights by the signs of their errors alone (Rprop: Riedmiller and Braun 1993).
class LimitPrices {
 public:
  /// After so many runs, little is left to gain.
  static constexpr int kRuns = 8;

  /// The problem must outlive it.
  explicit LimitPrices(const Problem& problem);

  /// For each item, above 0. A plan that uses up every limit pays about 1 in all.
  std::vector<double> prices() const;

  /// Raises the weights of the limits that ended this plan, and lowers the others.
  void adjust(const Items& plan);

 private:
  struct Weight {
    double logarithm = 0;
    double step = 0;  // The latest, with its sign.

    void move(bool up);
  };

  const Problem& problem_;
  std::vector<Span<const double>> budgets_;
  std::vector<Weight> weights_;  // The last is that of the places.
};

}  // namespace smsm
