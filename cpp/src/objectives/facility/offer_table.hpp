#pragma once

#include "objectives/facility/best_offer.hpp"
#include "support/simd.hpp"

namespace smsm {

/// Every target's best offer as a short list of outcomes, laid out for vector instructions.
///
/// Against a dense row, going through all the levels of eight targets at once is about three times
/// as fast as a binary search for each target.
class OfferTable {
 public:
  /// Beyond this, the searches win.
  static constexpr std::size_t kMostLevels = 40;

  void resize(std::size_t targets) { blocks_.resize((targets + kLanes - 1) / kLanes); }
  std::size_t blocks() const { return blocks_.size(); }

  /// Returns false if a target of this block has too many levels.
  bool fill(std::size_t block, const std::vector<BestOffer>& offers,
            const std::vector<double>& weights) {
    const std::size_t first = block * kLanes;
    const std::size_t lanes = std::min(kLanes, offers.size() - first);
    std::size_t depth = 0;
    for (std::size_t lane = 0; lane < lanes; ++lane)
      depth = std::max(depth, offers[first + lane].live() + 1);
    if (depth > kMostLevels) return false;
    blocks_[block].assign(depth, {});
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      Level* level = blocks_[block].data();
      offers[first + lane].for_each_outcome([&](double value, double chance) {
        level->values[lane] = value;
        (level++)->weights[lane] = chance * weights[first + lane];
      });
    }
    return true;
  }

  /// The weighted sum over a dense row of E max(benefit * outcome - best offer, 0).
  template <class Row>
  double excess(const Row& row, double outcome) const {
    return vectorized([&] {
      Lanes sums{};
      for (std::size_t block = 0; block < blocks_.size(); ++block) {
        Lanes offered{};
        const std::size_t first = block * kLanes;
        if (first + kLanes <= row.size) {
          SMSM_EACH_LANE (lane) offered[lane] = row.value(first + lane) * outcome;
        } else {
          for (std::size_t t = first; t < row.size; ++t)
            offered[t - first] = row.value(t) * outcome;
        }
        Lanes own{};
        for (const Level& level : blocks_[block]) {
          SMSM_EACH_LANE (lane)
            own[lane] += level.weights[lane] * positive_part(offered[lane] - level.values[lane]);
        }
        SMSM_EACH_LANE (lane) sums[lane] += own[lane];
      }
      return total(sums);
    });
  }

 private:
  struct alignas(64) Level {
    Lanes values;
    Lanes weights;
  };

  std::vector<std::vector<Level>> blocks_;
};

}  // namespace smsm
