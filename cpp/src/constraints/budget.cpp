#include "smsm/constraints/budget.hpp"

#include <algorithm>
#include <cmath>

#include "constraints/budget_parts.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

class BudgetTracker final : public Tracker {
 public:
  explicit BudgetTracker(Span<const double> shares) : shares_(shares) {}

  bool can_add(Index item) override { return budget_parts(shares_[item]) <= left_; }
  void add(Index item) override { left_ -= budget_parts(shares_[item]); }
  void remove(Index item) override { left_ += budget_parts(shares_[item]); }

 private:
  Span<const double> shares_;
  std::int64_t left_ = budget_parts(1);
};

}  // namespace

Budget::Budget(const std::vector<double>& costs, double limit) {
  checked_size("items", costs.size());
  require_non_negative("costs", costs);
  require_non_negative("limit", {&limit, 1});
  // Any share above 1 is as unaffordable as 2. The limit may be -0.
  for (const double cost : costs) {
    shares_.push_back(cost == 0 ? 0 : std::min(cost / std::abs(limit) * (1 - 5e-13), 2.0));
  }
}

std::unique_ptr<Tracker> Budget::tracker() const {
  return std::make_unique<BudgetTracker>(shares_);
}

}  // namespace smsm
