#pragma once

#include <algorithm>

#include "smsm/problem.hpp"

namespace smsm {

/// The best plan found so far, and what it takes for a bound to prove it best.
class Incumbent {
 public:
  Incumbent(const Problem& problem, Items items, double value)
      : base_cost_(problem.objective().base_cost()), items_(std::move(items)), value_(value) {}

  const Items& items() const { return items_; }
  double value() const { return value_; }

  /// Keeps the plan if it is better by more than rounding.
  void offer(const Items& items, double value) {
    if (value <= value_ + kRounding / 8 * std::abs(value_)) return;
    items_ = items;
    value_ = value;
  }

  /// Says that every plan's value is a whole number.
  void set_whole(bool whole) { whole_ = whole; }

  /// A computed bound on fixed plans, as tight as whole values make it and safe against rounding.
  double rounded(double bound) const {
    const double safe = bound + kRounding * std::abs(bound);
    return whole_ ? std::floor(safe + 1e-7) : safe;
  }

  /// What gaps are measured against: the cost if there is one, so that a large base cannot flatter.
  double scale() const { return std::abs(std::isnan(base_cost_) ? value_ : base_cost_ - value_); }

  /// Whether no plan under this bound is better by more than a billionth.
  bool meets(double bound) const {
    return rounded(bound) <= value_ + std::max(1e-9 * scale(), 2 * kRounding * std::abs(value_));
  }

  /// Sums are compensated, so a value or a bound is right to a few units in the last place.
  static constexpr double kRounding = 4e-15;

 private:
  double base_cost_;
  Items items_;
  double value_;
  bool whole_ = false;
};

}  // namespace smsm
