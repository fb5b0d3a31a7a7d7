#include <algorithm>

#include "constraints/budget_parts.hpp"
#include "constraints/minimums.hpp"

namespace smsm {
namespace {

// A question takes constant time. A change in a group that is short reads its cheapest members.
class ReservingTracker final : public Tracker {
 public:
  // The members of each quota come cheapest first.
  ReservingTracker(Span<const double> shares, const Items& groups, const std::vector<Quota>& quotas,
                   Items limits)
      : shares_(shares),
        groups_(groups),
        quotas_(quotas),
        room_(std::move(limits)),
        reserves_(quotas.size()) {
    for (std::size_t group = 0; group < quotas.size(); ++group) {
      reserves_[group].shortfall = quotas[group].minimum;
      affordable_ = reserve(group) && affordable_;
    }
  }

  bool affordable() const { return affordable_; }

  // The item would take the place of the dearest draw in its group's reserve.
  bool can_add(Index item) override {
    return cost(item) - reserves_[groups_[item]].dearest <= free_;
  }
  void add(Index item) override { change(item, 1); }
  void remove(Index item) override { change(item, -1); }

  void withdraw(Index item, Index draws) override {
    room_[item] -= draws;
    reserve(groups_[item]);
  }

 private:
  struct Reserve {
    Index shortfall = 0;  // Negative for a surplus.
    std::int64_t cost = 0;
    std::int64_t dearest = 0;
  };

  std::int64_t cost(Index item) const { return budget_parts(shares_[item]); }

  void change(Index item, Index draws) {
    room_[item] -= draws;
    free_ -= draws * cost(item);
    reserves_[groups_[item]].shortfall -= draws;
    reserve(groups_[item]);
  }

  // Holds back the group's cheapest draws. What cannot be had is waived, and then it returns false.
  bool reserve(std::size_t group) {
    Reserve& own = reserves_[group];
    free_ += std::exchange(own.cost, 0);
    own.dearest = 0;
    Index missing = own.shortfall;
    for (const Index item : quotas_[group].members) {
      if (missing <= 0 || cost(item) > free_) break;
      for (Index draws = 0; draws < room_[item] && missing > 0 && cost(item) <= free_; ++draws) {
        own.dearest = cost(item);
        own.cost += own.dearest;
        free_ -= own.dearest;
        --missing;
      }
    }
    own.shortfall -= std::max(missing, 0);
    return missing <= 0;
  }

  Span<const double> shares_;
  const Items& groups_;
  const std::vector<Quota>& quotas_;
  Items room_;
  std::vector<Reserve> reserves_;
  std::int64_t free_ = budget_parts(1);
  bool affordable_ = true;
};

class BudgetWithMinimums final : public Constraint {
 public:
  BudgetWithMinimums(std::shared_ptr<const Constraint> budget,
                     const std::shared_ptr<const Minimums>& minimums, const Items& limits)
      : budget_(std::move(budget)),
        minimums_(minimums),
        limits_(limits),
        quotas_(quotas_of({&minimums, 1}, limits)) {
    const Span<const double> shares = budget_->budget_shares();
    for (Quota& quota : quotas_) {
      std::stable_sort(quota.members.begin(), quota.members.end(),
                       [&](Index a, Index b) { return shares[a] < shares[b]; });
    }
    if (ReservingTracker(shares, minimums->groups, quotas_, limits).affordable()) return;
    refuse_minimums(quotas_, "cannot be met within the budget, even by the cheapest items");
  }

  Kind kind() const override { return Kind::kIndependenceSystem; }
  Index size() const override { return budget_->size(); }
  std::unique_ptr<Tracker> tracker() const override {
    return std::make_unique<ReservingTracker>(budget_->budget_shares(), minimums_->groups, quotas_,
                                              limits_);
  }
  bool native() const override { return true; }

 private:
  std::shared_ptr<const Constraint> budget_;
  std::shared_ptr<const Minimums> minimums_;
  Items limits_;
  std::vector<Quota> quotas_;
};

}  // namespace

std::shared_ptr<const Constraint> budget_with_minimums(
    std::shared_ptr<const Constraint> budget, const std::shared_ptr<const Minimums>& minimums,
    const Items& limits) {
  return std::make_shared<BudgetWithMinimums>(std::move(budget), minimums, limits);
}

}  // namespace smsm
