#pragma once

#include <functional>
#include <memory>

#include "smsm/distributions/distribution.hpp"
#include "smsm/objectives/evaluator.hpp"
#include "smsm/objectives/relaxation.hpp"

namespace smsm {

/// How items are drawn in a problem.
struct Drawing {
  const Distribution& outcomes;
  Index repeats;     ///< Of one item, at most.
  Index most_draws;  ///< Of all items together, at most.
};

/// Something that the guarantees rest on does not hold.
struct AssumptionError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

class Objective;

/// An unbiased stand-in for an objective that can only be simulated. At any outcomes its value is a
/// sum of independent terms, each from 0 to `unit`, plus perhaps a part that is not random.
struct StandIn {
  std::shared_ptr<const Objective> objective;
  double unit = 0;
  double work = 0;  ///< Its memory, in matrix entries.
};

/// What a vector of outcomes is worth: immutable data for a monotone submodular function.
///
/// Only `size` and `value` are required; the rest adds speed and tighter bounds. What an objective
/// makes must not outlive it, nor the distribution.
class Objective {
 public:
  /// Writes the outcomes of one vector of a batch into a row of zeros.
  using RowWriter = std::function<void(std::size_t row, double* outcomes)>;

  virtual ~Objective() = default;

  virtual Index size() const = 0;

  /// f at one outcome for each item, where an item that was not picked counts as 0.
  virtual double value(Span<const double> outcomes) const = 0;

  /// f at each of a batch of vectors. It is called on the calling thread only.
  virtual void values(std::size_t count, const RowWriter& write, double* out,
                      Control& control) const;

  /// f when the items not listed are at 0.
  double value_at(Span<const Outcome> outcomes, Control& control) const;

  /// The largest outcome at which f is defined.
  virtual double max_outcome() const { return kInfinity; }

  /// Whether f is known to be monotone and submodular, and any thread may use it. Otherwise it is
  /// watched for signs that it is not.
  virtual bool native() const { return false; }

  /// The cost of one gain at one vector of outcomes.
  virtual Work gain_work() const { return 1000 + 10 * Work{size()}; }

  /// How many values `values` needs at once in order to keep busy.
  virtual std::size_t batch_size() const { return 1; }

  /// If f measures a saving: the cost when nothing is picked. Gaps are then taken on what remains.
  virtual double base_cost() const { return std::numeric_limits<double>::quiet_NaN(); }

  /// f at zero, ready to change, or null.
  virtual std::unique_ptr<Realization> realization() const { return nullptr; }
  /// The same when only `items`, in rising order, will be asked about or changed.
  virtual std::unique_ptr<Realization> realization_on(Span<const Index> /*items*/) const {
    return realization();
  }
  /// The memory that a realization takes with this many items picked.
  virtual double realization_bytes(Index /*picks*/) const { return 0; }

  virtual bool has_closed_form(const Drawing& /*drawing*/) const { return false; }
  /// An exact evaluator. It is called only if `has_closed_form`.
  virtual std::unique_ptr<Evaluator> closed_form(const Drawing& /*drawing*/) const {
    return nullptr;
  }

  /// Linear bounds for independent outcomes, or null.
  virtual std::unique_ptr<Relaxation> relaxation(const Drawing& /*drawing*/,
                                                 Rival /*rival*/) const {
    return nullptr;
  }

  /// Whether f is itself an expectation. Algorithms then choose on a `stand_in` with `size` terms,
  /// and take values from a `simulation`.
  virtual bool simulated() const { return false; }
  virtual std::unique_ptr<Simulation> simulation() const { return nullptr; }
  virtual StandIn stand_in(Stream /*stream*/, Index /*size*/, Control& /*control*/) const {
    return {};
  }

  /// Runs any test of the data that is too slow for the constructor; throws `AssumptionError`.
  virtual void verify(Control& /*control*/) const {}
};

/// A base for built-in objectives, which get `value` from their realization.
class NativeObjective : public Objective {
 public:
  double value(Span<const double> outcomes) const final;
  bool native() const final { return true; }
};

}  // namespace smsm
