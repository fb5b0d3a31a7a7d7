#pragma once

#include "smsm/objectives/relaxation.hpp"

namespace smsm {

/// A base for built-in relaxations, whose preconditioner also answers to its earlier name.
class NativeRelaxation : public Relaxation {
 public:
  void preconditioner(double* out) const override = 0;
  void mobilities(double* out) const final { preconditioner(out); }
};

}  // namespace smsm
