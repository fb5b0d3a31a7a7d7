#pragma once

#include "smsm/support/matrix.hpp"

namespace smsm {

/// A further base for an objective whose value is the weight of the targets that are covered. Item
/// j at outcome x covers target t with probability x times the entry (j, t), independently.
///
/// `cheapest` then takes shares of all the weight, and solves a full cover as set cover.
class Covering {
 public:
  virtual const Matrix& matrix() const = 0;
  virtual const std::vector<double>& weights() const = 0;

 protected:
  ~Covering() = default;
};

}  // namespace smsm
