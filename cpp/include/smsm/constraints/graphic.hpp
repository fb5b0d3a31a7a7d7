#pragma once

#include <array>

#include "smsm/constraints/constraint.hpp"

namespace smsm {

/// Items are the edges of a graph, and a feasible set has no cycle.
class Graphic final : public Matroid {
 public:
  using Edge = std::array<Index, 2>;

  explicit Graphic(std::vector<Edge> edges);

  Index size() const override { return static_cast<Index>(edges_.size()); }
  std::unique_ptr<Tracker> tracker() const override;
  Index most_draws() const override { return vertices_; }
  bool native() const override { return true; }

 private:
  std::vector<Edge> edges_;
  Index vertices_ = 0;
};

}  // namespace smsm
