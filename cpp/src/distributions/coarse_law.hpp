#pragma once

#include "smsm/distributions/distribution.hpp"
#include "smsm/support/control.hpp"

// Laws with few atoms that stand in for others. All are in rising order.

namespace smsm {

/// What becomes of neighbouring atoms that are merged.
enum class Merging : std::uint8_t {
  kToMean,       ///< By Jensen's inequality, no concave function's expectation falls.
  kToEnds,       ///< Their mean is kept, and no rising convex function's expectation falls.
  kToTwoPoints,  ///< They keep their variance too. That errs far less, but either way.
};

/// Leaves at most `most` atoms above zero. It is exact if there are no more distinct ones.
/// It cannot merge to the ends.
void coarsen(std::vector<Atom>& law, std::size_t most, Merging merging);

/// One draw of an item. Of independent outcomes without atoms or tails, only the mean is kept.
std::vector<Atom> coarse_law(const Distribution& outcomes, Index item, std::size_t most,
                             Merging merging = Merging::kToMean);

/// Those laws for a list of items, which go by their positions there.
class CoarseLaws {
 public:
  /// No `items` stands for all, of which there are `count`.
  CoarseLaws(const Distribution& outcomes, Span<const Index> items, Index count, std::size_t most,
             Merging merging);

  const std::vector<Atom>& operator[](Index position) const {
    return laws_[laws_.size() == 1 ? 0 : position];
  }
  /// The mean number of an item's atoms above zero, rounded up.
  Work atoms() const { return atoms_; }

 private:
  std::vector<std::vector<Atom>> laws_;
  Work atoms_ = 0;
};

/// Replaces `law` with that of its sum with `factor` times an independent `term`, cut off at
/// `most`.
void convolve(std::vector<Atom>& law, Span<const Atom> term, double factor, double most);

}  // namespace smsm
