#pragma once

#include "smsm/objectives/relaxation.hpp"

namespace smsm {

/// A base for built-in relaxations.
class NativeRelaxation : public Relaxation {
 public:
  void preconditioner(double* out) const override = 0;
  void mobilities(double* out) const final { preconditioner(out); }

  /// True only if exchanging the two items leaves every plan's expected value as it is.
  virtual bool interchangeable(Index /*first*/, Index /*second*/) const { return false; }
  /// For one whose step can take far more than a pass. It returns false if it cannot do with so
  /// little.
  virtual bool keep_steps_within(double /*work*/) { return true; }
};

inline bool keep_steps_within(Relaxation& relaxation, double work) {
  auto* native = dynamic_cast<NativeRelaxation*>(&relaxation);
  return native == nullptr || native->keep_steps_within(work);
}

inline bool interchangeable(const Relaxation& relaxation, Index first, Index second) {
  const auto* native = dynamic_cast<const NativeRelaxation*>(&relaxation);
  return native != nullptr && native->interchangeable(first, second);
}

}  // namespace smsm
