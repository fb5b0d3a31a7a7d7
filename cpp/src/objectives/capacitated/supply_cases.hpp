#pragma once

#include "objectives/capacitated/flow_network.hpp"
#include "smsm/objectives/capabilities.hpp"

namespace smsm {

/// A part of all outcomes, within which a relaxation gives each target one level for each layer.
struct SupplyCase {
  /// So many draws serve no more than so much demand, in expectation.
  struct Corner {
    double draws;
    double served;
  };

  Span<const Atom> law(Index site) const {
    return {atoms.data() + starts[site], starts[site + 1] - starts[site]};
  }
  double mean_supply(Index site) const {
    double mean = 0;
    for (const Atom& atom : law(site)) mean += atom.probability * atom.value;
    return mean;
  }

  double chance = 1;
  std::vector<Atom> atoms;  ///< Each site's supplies above 0, the largest first.
  std::vector<std::size_t> starts{0};
  /// Of a concave function, which is flat past the last. Draws without a supply do not count.
  std::vector<Corner> corners;
};

/// Where sites fail, a target's value is a mix of the sums of its best `rank` offers.
struct OfferLayer {
  double rank;
  double share;  ///< Of the target's demand, as a site that works sees it.
  double mass;   ///< The same as the target sees it.
};

/// How a relaxation sees the outcomes. Laws are only ever merged to their means, which cannot
/// lower a flow's value, since that is concave in the supplies.
struct SupplyCases {
  SupplyCases(const FlowNetwork& network, const Drawing& drawing, BoundTarget bounded);

  std::vector<SupplyCase> cases;
  std::vector<OfferLayer> layers{{1, 1, 1}};
  bool sure = false;
};

}  // namespace smsm
