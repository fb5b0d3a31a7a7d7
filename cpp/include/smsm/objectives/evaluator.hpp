#pragma once

#include <memory>

#include "smsm/support/control.hpp"
#include "smsm/support/random.hpp"
#include "smsm/support/types.hpp"

namespace smsm {

/// The expected value of an objective as the states of its items change. All start absent.
///
/// One evaluator serves a fixed plan, a fractional point and a half-run policy alike. After a call
/// has thrown, only `reset` makes it usable again.
class Evaluator {
 public:
  explicit Evaluator(Index n_items) : states_(n_items) {}
  virtual ~Evaluator() = default;

  const ItemState& state(Index item) const { return states_[item]; }

  void set(Index item, ItemState to, Control& control);
  void add_draws(Index item, double draws, Control& control) {
    set(item, state(item).plus(draws), control);
  }
  /// Records the outcome of a draw. Returns whether that has changed the odds of other items.
  virtual bool observe(Index item, double outcome, Control& control);
  void reset();

  double value(Control& control);

  /// The change in the value that each move would make by itself.
  void gains(Span<const Move> moves, double* out, Control& control);
  double gain(Index item, double more_draws, Control& control);

  /// How many gains are worth asking for together, even if only the first may be needed.
  virtual std::size_t batch_size() const { return 1; }

  /// Whether gains are exact, so that they never rise as a plan grows.
  virtual bool exact() const { return true; }

  /// Prepares `add_rises` for these candidates, or returns false if this evaluator lacks it. The
  /// two speed up local search on an objective that has no neighbourhood of its own.
  virtual bool focus(Span<const Index> /*candidates*/, Control& /*control*/) { return false; }

  /// Adds to `deltas[p]` how much more a draw of candidate p would gain if one draw of `item` were
  /// dropped. The entries of candidates that are not absent are not read.
  virtual void add_rises(Index /*item*/, double* /*deltas*/, Control& /*control*/) {}

 protected:
  /// `state(item)` is already the new state.
  virtual void update(Index item, ItemState from, Control& control) = 0;
  virtual void clear() = 0;
  virtual double compute_value(Control& control) = 0;
  virtual void compute_gains(Span<const Move> moves, double* out, Control& control) = 0;

  /// Clears, and takes each item from absent to its state, which sheds the rounding errors of all
  /// earlier changes.
  void replay(Control& control);

 private:
  std::vector<ItemState> states_;
};

/// An objective at one vector of outcomes, which starts at zero and changes an item at a time.
/// It is all that an objective without a closed form needs in order to be sampled quickly.
class Realization {
 public:
  virtual ~Realization() = default;

  virtual std::unique_ptr<Realization> clone() const = 0;
  virtual double value() const = 0;

  /// Threads may call this at the same time.
  virtual double gain(Index item, double from, double to) const = 0;
  virtual void set(Index item, double from, double to) = 0;

  /// Unless this is true, `to` is always above `from`, and the sampler starts anew to go down.
  virtual bool can_lower() const { return false; }

  /// The cost of `set`, beyond that of a few gains.
  virtual Work set_work() const { return 0; }
};

/// Runs an objective that can only be simulated. One thread uses it at a time.
class Simulation {
 public:
  virtual ~Simulation() = default;

  /// A random value whose mean is f, when the items not listed are at 0.
  virtual double run(Span<const Outcome> outcomes, Stream stream, Control& control) = 0;
  /// No run at these outcomes, or lower ones, gives more.
  virtual double most(Span<const Outcome> outcomes, Control& control) = 0;
};

}  // namespace smsm
