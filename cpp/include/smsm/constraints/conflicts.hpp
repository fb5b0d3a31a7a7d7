#pragma once

#include <array>

#include "smsm/constraints/constraint.hpp"

namespace smsm {

/// Pairs of items that exclude each other, so that a plan is a stable set of a graph. It is no
/// matroid. An item never conflicts with itself, and may be drawn as often as the problem allows.
class Conflicts final : public Constraint {
 public:
  using Pair = std::array<Index, 2>;

  /// A pair may come twice, and in either order. Without a `size`, any number of items fits that
  /// holds those named.
  explicit Conflicts(const std::vector<Pair>& pairs, Index size = kAnySize);

  Kind kind() const override { return Kind::kIndependenceSystem; }
  Index size() const override { return size_; }
  void require_size(Index n_items) const override;
  std::unique_ptr<Tracker> tracker() const override;
  bool native() const override { return true; }
  Span<const Items> cliques() const override { return cliques_; }

 private:
  Index size_;
  std::vector<Items> neighbors_;  // Up to the last item named, each in rising order.
  std::vector<Items> cliques_;
};

}  // namespace smsm
