#pragma once

#include <memory>

#include "smsm/distributions/distribution.hpp"
#include "smsm/objectives/evaluator.hpp"
#include "smsm/objectives/relaxation.hpp"

// What an objective can do beyond giving values, in four groups. Each group is optional, and by
// default says that it has nothing to offer. What a group makes must not outlive the objective, nor
// the distribution.

namespace smsm {

/// How items are drawn in a problem.
struct Drawing {
  const Distribution& outcomes;
  Index repeats;     ///< Of one item, at most.
  Index most_draws;  ///< Of all items together, at most.
};

class Objective;

// The library's own fast paths. They are not part of the public interface.
class ConcaveExtension;
class Neighborhood;
struct NeighborhoodScope;

/// Quick sampling: f at one vector of outcomes, changed an item at a time.
class Realizations {
 public:
  /// f at zero, ready to change, or null.
  virtual std::unique_ptr<Realization> realization() const { return nullptr; }
  /// The same when only `items`, in rising order, will be asked about or changed.
  virtual std::unique_ptr<Realization> realization_on(Span<const Index> /*items*/) const {
    return realization();
  }
  /// The memory that a realization takes with this many items picked.
  virtual double realization_bytes(Index /*picks*/) const { return 0; }

 protected:
  ~Realizations() = default;
};

/// Expected values without sampling.
class ClosedForms {
 public:
  virtual bool has_closed_form(const Drawing& /*drawing*/) const { return false; }
  /// An exact evaluator. It is called only if `has_closed_form`.
  virtual std::unique_ptr<Evaluator> closed_form(const Drawing& /*drawing*/) const {
    return nullptr;
  }
  /// Whether that evaluator integrates on a grid. It is then exact for a monotone submodular
  /// function that lies a little above the expected value, so that bounds on it hold for the truth.
  /// Without a closed form, it says only that `expected_value` can integrate single values.
  virtual bool uses_quadrature(const Drawing& /*drawing*/) const { return false; }
  /// The value to report for some states, each item once. The default asks `closed_form`.
  virtual double expected_value(const Drawing& drawing, Span<const Move> states,
                                Control& control) const;
  /// The cost of one of that evaluator's gains, as a multiple of `gain_work`.
  virtual double closed_form_passes(const Drawing& /*drawing*/) const { return 1; }
  /// An exact evaluator over a list of scenarios, or null. It takes only whole draws, none seen.
  virtual std::unique_ptr<Evaluator> scenario_evaluator(const Drawing& /*drawing*/) const {
    return nullptr;
  }
  /// A state for local search that is quicker than an evaluator, or null.
  virtual std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing,
                                                     const NeighborhoodScope& scope,
                                                     Control& control) const;

 protected:
  ~ClosedForms() = default;
};

/// Bounds that are tighter than those which submodularity alone gives.
class Relaxations {
 public:
  /// Linear bounds for independent outcomes, or null.
  virtual std::unique_ptr<Relaxation> relaxation(const Drawing& /*drawing*/,
                                                 BoundTarget /*bounded*/) const {
    return nullptr;
  }
  /// Linear bounds on fixed plans when the outcomes are a list of scenarios, or null.
  virtual std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& /*drawing*/) const {
    return nullptr;
  }
  /// A smooth concave function above the expected value, or null.
  virtual std::unique_ptr<ConcaveExtension> concave_extension(const Drawing& drawing,
                                                              BoundTarget bounded) const;

 protected:
  ~Relaxations() = default;
};

/// An unbiased surrogate for an objective that can only be simulated. At any outcomes its value is
/// a sum of independent terms, each from 0 to `unit`, plus perhaps a part that is not random.
struct Surrogate {
  std::shared_ptr<const Objective> objective;
  double unit = 0;
  double work = 0;  ///< Its memory, in matrix entries.
};
using StandIn = Surrogate;  ///< Its earlier name.

/// For an f that is itself an expectation. Algorithms then choose on a `surrogate` with `size`
/// terms, and take values from a `simulation`.
class Simulations {
 public:
  virtual bool simulated() const { return false; }
  virtual std::unique_ptr<Simulation> simulation() const { return nullptr; }
  virtual Surrogate surrogate(Stream stream, Index size, Control& control) const {
    return stand_in(stream, size, control);
  }
  /// Its earlier name.
  virtual Surrogate stand_in(Stream /*stream*/, Index /*size*/, Control& /*control*/) const {
    return {};
  }

 protected:
  ~Simulations() = default;
};

}  // namespace smsm
