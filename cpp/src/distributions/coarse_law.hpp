#pragma once

#include "smsm/distributions/distribution.hpp"

// Laws with few atoms that stand in for others. All are in rising order.

namespace smsm {

/// What becomes of neighbouring atoms that are merged.
enum class Merging : std::uint8_t {
  kToMean,       ///< By Jensen's inequality, no concave function's expectation falls.
  kToTwoPoints,  ///< They keep their variance too. That errs far less, but either way.
};

/// Leaves at most `most` atoms above zero. It is exact if there are no more distinct ones.
void coarsen(std::vector<Atom>& law, std::size_t most, Merging merging);

/// One draw of an item. Of independent outcomes without atoms or tails, only the mean is kept.
std::vector<Atom> coarse_law(const Distribution& outcomes, Index item, std::size_t most,
                             Merging merging = Merging::kToMean);

/// Replaces `law` with that of its sum with `factor` times an independent `term`, cut off at
/// `most`.
void convolve(std::vector<Atom>& law, Span<const Atom> term, double factor, double most);

}  // namespace smsm
