#pragma once

#include <algorithm>

#include "smsm/problem.hpp"

namespace smsm {

/// The best plan found so far, and what it takes for a bound to prove it best.
class Incumbent {
 public:
  /// Sums are compensated, so a value or a bound is right to a few units in the last place.
  static constexpr double kRounding = 4e-15;

  Incumbent() = default;
  /// A value that is net of fixed costs has the rounding of its larger parts.
  explicit Incumbent(const Problem& problem) : problem_(&problem) {}

  const Items& items() const { return items_; }
  /// Minus infinity until a plan is offered.
  double value() const { return value_; }
  bool found() const { return value_ > -kInfinity; }

  /// Keeps the plan, and returns true, if it is better by more than rounding.
  bool offer(const Items& items, double value) {
    if (found() && value <= value_ + kRounding / 8 * size()) return false;
    items_ = items;
    value_ = value;
    spent_ = problem_ != nullptr ? problem_->spent(items) : 0;
    return true;
  }

  /// Takes other items for the same plan.
  void rename(Items items) { items_ = std::move(items); }

  /// Says that every plan's value is a whole number.
  void set_whole(bool whole) { whole_ = whole; }

  /// A computed bound on fixed plans, as tight as whole values make it and safe against rounding.
  double rounded(double bound) const {
    if (!std::isfinite(bound)) return bound;
    const double safe = bound + kRounding * std::abs(bound);
    return whole_ ? std::floor(safe + 1e-7) : safe;
  }

  /// How much better than the incumbent a plan may be by rounding alone.
  double tolerance() const { return 5 * kRounding * size(); }

  /// Whether no plan under this bound is better, but for rounding.
  bool meets(double bound) const { return found() && rounded(bound) <= value_ + tolerance(); }

  /// A bound that `meets`, and is nearly the highest that does.
  double cutoff() const {
    const double slack = 2 * kRounding * size();
    return std::max(value_ + slack, whole_ ? value_ + 1 - 1e-6 - slack : -kInfinity);
  }

 private:
  double size() const { return std::abs(value_) + 2 * spent_; }

  const Problem* problem_ = nullptr;
  Items items_;
  double spent_ = 0;
  double value_ = -kInfinity;
  bool whole_ = false;
};

}  // namespace smsm
