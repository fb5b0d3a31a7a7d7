#pragma once

#include <optional>

#include "smsm/constraints/constraint.hpp"

namespace smsm {

/// Capacities on sets of items, any two of which are disjoint or nested.
class Laminar final : public Matroid {
 public:
  Laminar(const std::vector<Items>& sets, const Items& capacities);

  /// At most `k` items.
  static Laminar cardinality(Index k);

  /// Item j is in group `groups[j]`, and at most `capacities[g]` come from group g.
  static Laminar partition(const Items& groups, const Items& capacities);

  /// The same with a minimum for each group. Groups without names go by their numbers.
  static Laminar partition(Minimums minimums, const Items& capacities);

  /// Both constraints as one, if they are laminar and their sets nest.
  static std::optional<Laminar> join(const Constraint& first, const Constraint& second);

  Index size() const override { return size_; }
  void require_size(Index n_items) const override;
  std::unique_ptr<Tracker> tracker() const override;
  Index most_draws() const override { return limits_.capacity[0]; }
  bool native() const override { return true; }
  const NestedLimits* nested_limits() const override { return &limits_; }
  Span<const std::shared_ptr<const Minimums>> minimums() const override { return minimums_; }

 private:
  Laminar(Index size, Index total) : size_(size), limits_{{-1}, {total}, {}} {}
  std::optional<std::size_t> nest(const std::vector<Items>& sets, const Items& capacities);

  Index size_;
  NestedLimits limits_;
  std::vector<std::shared_ptr<const Minimums>> minimums_;
};

}  // namespace smsm
