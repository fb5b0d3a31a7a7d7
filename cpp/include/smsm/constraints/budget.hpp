#pragma once

#include "smsm/constraints/constraint.hpp"

namespace smsm {

/// The costs of all draws add up to at most a limit, or pass it by under one part in 10^12, so that
/// 0.1 and 0.2 fit in 0.3. It is no matroid.
class Budget final : public Constraint {
 public:
  Budget(const std::vector<double>& costs, double limit);

  Kind kind() const override { return Kind::kBudget; }
  Index size() const override { return static_cast<Index>(shares_.size()); }
  std::unique_ptr<Tracker> tracker() const override;
  bool native() const override { return true; }
  Span<const double> budget_shares() const override { return shares_; }

 private:
  std::vector<double> shares_;
};

}  // namespace smsm
