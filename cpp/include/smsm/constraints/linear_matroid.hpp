#pragma once

#include "smsm/constraints/constraint.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

/// Items are vectors, and a feasible set is linearly independent.
class LinearMatroid final : public Matroid {
 public:
  /// A set is independent when more than `tolerance` of each vector's length lies outside the span
  /// of the others.
  explicit LinearMatroid(Matrix vectors, double tolerance = 1e-9);

  Index size() const override { return vectors_.rows(); }
  std::unique_ptr<Tracker> tracker() const override;
  std::unique_ptr<Tracker> bounding_tracker() const override;
  Index most_draws() const override { return vectors_.columns(); }
  Work query_work() const override;
  bool native() const override { return true; }

 private:
  Matrix vectors_;
  double tolerance_;
};

}  // namespace smsm
