#pragma once

#include <memory>

#include "smsm/support/random.hpp"
#include "smsm/support/types.hpp"

namespace smsm {

struct Atom {
  double value;
  double probability;
};

/// A batch of sampled outcomes, which any thread may read.
class Draws {
 public:
  virtual ~Draws() = default;

  /// Draw number `copy` of `item`, in one sample.
  virtual double at(Index sample, Index item, Index copy) const = 0;
};

/// What each item may turn out to be. It is immutable, and outcomes are never negative.
///
/// Only sampling is required. Atoms and means are optional, and let objectives be exact.
class Distribution {
 public:
  virtual ~Distribution() = default;

  /// The number of items, or `kAnySize` if one law serves them all.
  virtual Index size() const = 0;

  /// `count` samples, each with `copies` draws of every item, as a pure function of `stream`.
  /// The result must not outlive the distribution.
  virtual std::unique_ptr<Draws> sample(Stream stream, Index n_items, Index count,
                                        Index copies) const = 0;

  /// Whether a batch of draws takes memory in proportion to its size.
  virtual bool stores_draws() const { return false; }

  /// A value that the item exceeds with probability at most `tail`; infinity if none is known.
  virtual double ceiling(Index /*item*/, double /*tail*/) const { return kInfinity; }

  /// The item's possible outcomes in rising order, or none if they are not finitely many.
  virtual Span<const Atom> atoms(Index /*item*/) const { return {}; }

  /// Whether every item has atoms.
  virtual bool finite() const { return false; }

  /// Whether `mean` is exact for an item that is drawn up to `repeats` times.
  virtual bool has_means(Index /*repeats*/) const { return finite(); }

  /// The expected outcome of an item in `state`. Past what `has_means` covers, it may be too high.
  double mean(Index item, ItemState state) const;

  /// Whether `saturation` is exact for an item that is drawn up to `repeats` times.
  virtual bool has_laplace(Index /*repeats*/) const { return finite(); }

  /// E (1 - exp(-rate * outcome)): one less the Laplace transform. It errs like `mean`.
  double saturation(Index item, ItemState state, double rate) const;

  /// Whether `survival` and `excess` are known. The first call may take long, as it may tabulate
  /// them, and it must come from the calling thread.
  virtual bool has_tails() const { return finite(); }

  /// The chance that one draw is above `level`. The default works from the atoms.
  virtual double survival(Index item, double level) const;

  /// E max(X - level, 0) for one draw X. If it is not exact, it is too high.
  virtual double excess(Index item, double level) const;

  /// Correlated items come as whole scenarios, and these are their probabilities.
  virtual Span<const double> scenario_probabilities() const { return {}; }
  virtual double scenario_outcome(Index /*scenario*/, Index /*item*/) const { return 0; }
  /// If every outcome is 0 or 1: the item's, with scenario s at bit s mod 64 of word s / 64.
  virtual Span<const std::uint64_t> scenario_bits(Index /*item*/) const { return {}; }
  bool independent() const { return scenario_probabilities().empty(); }

  /// E max(seen, X_1, ..., X_draws) for at least one draw. The default works from the atoms.
  virtual double mean_of_best(Index item, double seen, double draws) const;
  /// The saturation of that same best.
  virtual double saturation_of_best(Index item, double seen, double draws, double rate) const;
};

/// Replaces `law` with the outcomes of an item in `state`, in rising order, when one draw has
/// `atoms`.
void law_of(Span<const Atom> atoms, ItemState state, std::vector<Atom>& law);

}  // namespace smsm
