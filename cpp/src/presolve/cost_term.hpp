#pragma once

#include "smsm/objectives/facility_location.hpp"

namespace smsm {

/// The costs that a facility location objective was built from.
class CostTerm {
 public:
  explicit CostTerm(const Objective& objective)
      : facility_(dynamic_cast<const FacilityLocation*>(&objective)) {}

  explicit operator bool() const { return facility_ != nullptr && facility_->costs_; }
  const Matrix& costs() const { return facility_->costs_->matrix; }
  const std::vector<double>& unserved() const { return facility_->costs_->unserved; }
  const std::vector<double>& weights() const { return facility_->weights(); }

 private:
  const FacilityLocation* facility_;
};

}  // namespace smsm
