#pragma once

#include <memory>

#include "smsm/support/matrix.hpp"

namespace smsm {

class Objective;

/// A further base for an objective that is a weighted sum over targets, each of which is worth the
/// same whatever the others weigh. `maximin` and `cheapest` can then tell groups of them apart.
class OverTargets {
 public:
  /// Some of the targets, as seen by some of the items.
  struct Part {
    Span<const Index> targets;    ///< In rising order.
    std::vector<double> weights;  ///< One for each of those.
    const Matrix* offers;         ///< Those rows and columns of `offers`, if there are any.
  };

  virtual const std::vector<double>& weights() const = 0;
  /// Items x targets, with zeros where an item does nothing for a target. Without such a matrix,
  /// a part keeps all the items.
  virtual const Matrix* offers() const = 0;
  /// The same kind of objective on that part. It must not outlive this one.
  virtual std::shared_ptr<const Objective> part(Part chosen) const = 0;

  /// If the objective measures a saving: what each target costs when nothing is picked.
  virtual Span<const double> base_costs() const { return {}; }
  /// Whether, at outcomes of 0 and 1, a target is worth its highest entry among the successes.
  virtual bool takes_best_offer() const { return false; }

 protected:
  ~OverTargets() = default;
};

}  // namespace smsm
