#include <algorithm>

#include "constraints/minimums.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// A set of the tree. It claims the larger of its load and its minimum from its parent, and its load
// is what its children claim plus the draws of its own items. No load may pass its capacity.
struct ClaimingSet {
  Index parent = -1;
  std::int64_t capacity = 0;
  std::int64_t minimum = 0;
  std::int64_t load = 0;
  std::int64_t supply = 0;  // The draws that its items allow, whatever the capacities.
};

class ClaimTracker final : public Tracker {
 public:
  ClaimTracker(const NestedLimits& limits, std::vector<ClaimingSet> sets)
      : limits_(limits), sets_(std::move(sets)) {}

  bool can_add(Index item) override {
    for (Index set = limits_.set_of(item); set >= 0; set = sets_[set].parent) {
      if (sets_[set].load < sets_[set].minimum) return true;
      if (sets_[set].load >= sets_[set].capacity) return false;
    }
    return true;
  }
  void add(Index item) override {
    ++draws_;
    for (Index set = limits_.set_of(item); set >= 0; set = sets_[set].parent) {
      if (sets_[set].load++ < sets_[set].minimum) return;
    }
  }
  void remove(Index item) override {
    --draws_;
    unload(limits_.set_of(item));
  }
  bool full() const override { return draws_ >= sets_[0].capacity; }

  void withdraw(Index item, Index draws) override {
    for (Index set = limits_.set_of(item); set >= 0; set = sets_[set].parent) {
      ClaimingSet& own = sets_[set];
      for (own.supply -= draws; own.minimum > own.supply; --own.minimum) {
        if (own.load < own.minimum) unload(own.parent);
      }
    }
  }

 private:
  void unload(Index set) {
    for (; set >= 0; set = sets_[set].parent) {
      if (--sets_[set].load < sets_[set].minimum) return;
    }
  }

  const NestedLimits& limits_;
  std::vector<ClaimingSet> sets_;
  std::int64_t draws_ = 0;
};

class NestedWithMinimums final : public Matroid {
 public:
  NestedWithMinimums(std::shared_ptr<const Constraint> nested, Index total, const Items& limits)
      : nested_(std::move(nested)), tree_(*nested_->nested_limits()) {
    for (std::size_t set = 0; set < tree_.parent.size(); ++set) {
      sets_.push_back({tree_.parent[set], set == 0 ? total : tree_.capacity[set]});
    }
    const std::vector<Quota> quotas = quotas_of(nested_->minimums(), limits);
    for (const Quota& quota : quotas) {
      if (quota.minimum == 0) continue;
      std::int64_t& minimum = sets_[set_of(quota)].minimum;
      minimum = std::max<std::int64_t>(minimum, quota.minimum);
    }
    for (Index item = 0; item < static_cast<Index>(limits.size()); ++item) {
      sets_[tree_.set_of(item)].supply += limits[item];
    }
    add_up(quotas);
  }

  Index size() const override { return nested_->size(); }
  std::unique_ptr<Tracker> tracker() const override {
    return std::make_unique<ClaimTracker>(tree_, sets_);
  }
  Index most_draws() const override { return static_cast<Index>(sets_[0].capacity); }
  bool native() const override { return true; }

 private:
  // The smallest set that holds all the members. Parents have lower numbers than their children.
  Index set_of(const Quota& quota) const {
    Index common = tree_.set_of(quota.members[0]);
    for (const Index item : quota.members) {
      for (Index set = tree_.set_of(item); set != common;) {
        Index& deeper = set > common ? set : common;
        deeper = tree_.parent[deeper];
      }
    }
    return common;
  }

  void add_up(const std::vector<Quota>& quotas) {
    std::vector<std::int64_t> room;
    for (const ClaimingSet& set : sets_) room.push_back(set.supply);
    for (auto set = static_cast<Index>(sets_.size()); set-- > 0;) {
      const ClaimingSet& own = sets_[set];
      const std::int64_t claim = std::max(own.load, own.minimum);
      const std::int64_t most = std::min(room[set], own.capacity);
      if (claim > most) {
        refuse_minimums(within(set, quotas), text("cannot be met: that takes ", claim,
                                                  " picks, and at most ", most, " are allowed"));
      }
      if (set == 0) return;
      sets_[own.parent].load += claim;
      sets_[own.parent].supply += own.supply;
      room[own.parent] += most;
    }
  }

  std::vector<Quota> within(Index outer, const std::vector<Quota>& quotas) const {
    std::vector<Quota> found;
    for (const Quota& quota : quotas) {
      if (quota.minimum == 0) continue;
      Index set = set_of(quota);
      while (set > outer) set = tree_.parent[set];
      if (set == outer) found.push_back(quota);
    }
    return found;
  }

  std::shared_ptr<const Constraint> nested_;
  const NestedLimits& tree_;
  std::vector<ClaimingSet> sets_;
};

}  // namespace

std::shared_ptr<const Constraint> nested_with_minimums(std::shared_ptr<const Constraint> nested,
                                                       Index total, const Items& limits) {
  return std::make_shared<NestedWithMinimums>(std::move(nested), total, limits);
}

}  // namespace smsm
