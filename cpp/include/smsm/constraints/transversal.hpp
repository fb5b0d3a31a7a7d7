#pragma once

#include "smsm/constraints/constraint.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

/// A feasible set can give each of its draws a slot of its own.
class Transversal final : public Matroid {
 public:
  /// An item fits a slot where the items x slots matrix `adjacency` is not zero.
  explicit Transversal(const Matrix& adjacency);

  Index size() const override { return static_cast<Index>(slots_of_.size()); }
  std::unique_ptr<Tracker> tracker() const override;
  Index most_draws() const override { return slots_; }
  Work query_work() const override { return 200; }
  bool native() const override { return true; }

 private:
  std::vector<Items> slots_of_;
  Index slots_;
};

}  // namespace smsm
