#pragma once

#include "smsm/objectives/information_gain.hpp"

// Sure outcomes that stand in for random ones. Given all other readings, an outcome x adds
// ln(1 + x v) / 2, where v is what variance its site has left, over the noise.

namespace smsm {

/// The mean share of its variance that a site of `plan` has left given the others; 1 without any.
double share_of_variance_left(const InformationGain& objective, const Distribution& outcomes,
                              Span<const Index> plan, Control& control);

/// The law of one draw, coarse, and its mean alone where that is all that is quickly known.
std::vector<Atom> law_of_reading(const Distribution& outcomes, Index site);

/// For every v, E ln(1 + X v) is at most ln(1 + `outcome` v) + `premium`.
struct Equivalent {
  double outcome;
  double premium;
};

/// The one for which that is an equality at this `variance`. The chances need not add up to 1.
Equivalent tangent_equivalent(Span<const Atom> law, double variance);

}  // namespace smsm
