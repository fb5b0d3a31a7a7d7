#pragma once

#include <algorithm>
#include <memory>

#include "smsm/support/control.hpp"
#include "smsm/support/types.hpp"

namespace smsm {

/// Who a bound is about. No policy does worse than the best fixed plan.
enum class BoundTarget : std::uint8_t { kFixedPlans, kPolicies };
using Rival = BoundTarget;  ///< Its earlier name.

/// An item and a number of its draws, which need not be whole.
struct Share {
  Index item;
  double draws;
};

/// A family of linear functions that lie above an objective's expected value.
///
/// For any multipliers, every plan or policy is worth at most a constant plus the sum over items
/// of a weight times its expected number of draws. Algorithms search for the multipliers.
class Relaxation {
 public:
  virtual ~Relaxation() = default;

  /// Each multiplier lies between zero and its ceiling.
  virtual const std::vector<double>& ceilings() const = 0;

  /// Sets multipliers that fit a plan well.
  virtual void fit(Span<const Index> plan, double* multipliers, Control& control) = 0;

  /// Adopts multipliers for the calls below, perhaps after mending them, and returns the constant.
  virtual double load(double* multipliers, Control& control) = 0;

  /// Adds each item's weight to `weights[item]`.
  virtual void add_weights(Span<const Index> items, double* weights, Control& control) = 0;

  /// The derivative of the linear function's value at `picks` by each multiplier.
  virtual void derivatives(Span<const Share> picks, double* out, Control& control) = 0;

  /// How far each multiplier should move for a unit of derivative, up to a common factor.
  virtual void preconditioner(double* out) const { mobilities(out); }
  /// Its earlier name. Without either, all multipliers move alike.
  virtual void mobilities(double* out) const { std::fill_n(out, ceilings().size(), 1.0); }

  /// Another that shares this one's indexes and may be used on another thread, or null.
  virtual std::unique_ptr<Relaxation> clone() const { return nullptr; }

  /// Whether every plan's value is a whole number, so that a bound may be rounded down.
  virtual bool whole_values() const { return false; }
};

}  // namespace smsm
