#pragma once

#include <functional>
#include <memory>

#include "smsm/objectives/capabilities.hpp"

namespace smsm {

/// Something that the guarantees rest on does not hold.
struct AssumptionError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// What a vector of outcomes is worth: immutable data for a monotone submodular function.
///
/// Only `size` and `value` are required. The four bases add speed and tighter bounds.
class Objective : public Realizations, public ClosedForms, public Relaxations, public Simulations {
 public:
  /// Writes the outcomes of one vector of a batch into a row of zeros. Any thread may call it.
  using RowWriter = std::function<void(std::size_t row, double* outcomes)>;

  virtual ~Objective() = default;

  virtual Index size() const = 0;

  /// f at one outcome for each item, where an item that was not picked counts as 0.
  virtual double value(Span<const double> outcomes) const = 0;

  /// f at each of a batch of vectors. Unless `thread_safe`, only the calling thread calls it.
  virtual void values(std::size_t count, const RowWriter& write, double* out,
                      Control& control) const;

  /// f when the items not listed are at 0.
  double value_at(Span<const Outcome> outcomes, Control& control) const;

  /// The largest outcome at which f is defined.
  virtual double max_outcome() const { return kInfinity; }

  /// Whether f is known to be monotone and submodular, and any thread may use it. Otherwise it is
  /// watched for signs that it is not.
  virtual bool native() const { return false; }

  /// Whether several threads may ask for values at once, whatever else is known of f.
  virtual bool thread_safe() const { return native(); }

  /// The cost of one gain at one vector of outcomes.
  virtual Work gain_work() const { return 1000 + 10 * Work{size()}; }

  /// How many values `values` needs at once in order to keep busy.
  virtual std::size_t batch_size() const { return 1; }

  /// If f measures a saving: the cost when nothing is picked. Gaps are then taken on what remains.
  virtual double base_cost() const { return std::numeric_limits<double>::quiet_NaN(); }

  /// The share of a value that rounding may cost, where the data make that more than usual.
  virtual double rounding() const { return 0; }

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
