#pragma once

#include <atomic>

#include "objectives/facility/offer_grid.hpp"

namespace smsm {

/// The distribution of the best offer to one target, on its window of an `OfferGrid`.
///
/// Cell c is the interval below the window's level c. For each, it keeps the chance that no offer
/// passes it: a product with a factor for each draw, which can be divided out again. The laws'
/// tails are left to the caller.
class BestOnGrid {
 public:
  using Offer = OfferGrid::Offer;

  /// Whether nothing was ever offered, or not since `clear`.
  bool blank() const { return unmet_.empty(); }
  void clear() { unmet_.clear(); }

  /// Changes the draws behind an offer, which may be fractional. It takes effect at `refresh`.
  void change(const OfferGrid::Window& window, const Offer& offer, double from, double to);

  /// Whether so many draws were divided out that the product must be built anew.
  bool worn() const { return has_underflowed_ && dropped_ > kMostDropped; }

  /// Returns the expected best of the offers and a sure `floor`. It costs the window's size.
  double refresh(const OfferGrid& grid, const OfferGrid::Window& window, double floor);

  /// The lowest level that the best offer stays at or below with at least this chance.
  double quantile(const OfferGrid& grid, const OfferGrid::Window& window, double chance) const;

  /// Adds to `sums` and `rest` `weight` times what one more draw would add. It costs a product for
  /// each level of the law that the best offer may be below.
  void add_gain(const OfferGrid::Window& window, const Offer& offer, double weight, Lanes& sums,
                double& rest) const {
    const OfferGrid::Law& law = offer.law;
    Index i = std::max(std::max(live_ - 1, 0) - offer.offset, 0);
    if (live_ == 0 && i > 0) {
      rest += weight * (excesses_[0] / window.bottom) * offer.benefit *
              law.partial_means[std::min(i, law.size)];
    }
    const double upper = weight * offer.upper;
    const double lower = weight - upper;
    SMSM_NOT_UNROLLED
    for (; i < law.size; i += Index{kLanes}) {
      const double* chances = law.chances.data() + i;
      const double* excesses = excesses_.data() + (offer.offset + i);
      SMSM_EACH_LANE (lane)
        sums[lane] += chances[lane] * (lower * excesses[lane] + upper * excesses[lane + 1]);
    }
  }

  /// What one more draw would add where all items share a law. That depends on the benefit alone,
  /// so each level's gain is remembered until the next `refresh`. Threads may call this at once.
  double remembered_gain(const OfferGrid::Window& window, const Offer& offer) const {
    if (offer.offset < 0) {
      Lanes sums{};
      double rest = 0;
      add_gain(window, offer, 1, sums, rest);
      return total(sums) + rest;
    }
    const double lower = gain_at(offer.law, offer.offset);
    return lower + offer.upper * (gain_at(offer.law, offer.offset + 1) - lower);
  }

  /// Those gains by offset, negative where unknown. The array lasts until the next `refresh`.
  const std::atomic<double>* remembered() const { return gains_.data(); }

  /// What `change` would add, for at most two draws fewer.
  double gain(const OfferGrid::Window& window, const Offer& offer, double from, double to) const;

 private:
  // Each can magnify by 1e12 a product that was cut off at 1e-250.
  static constexpr double kMostDropped = 16;
  // The gains of this many offsets are computed together, for little more than the cost of one.
  static constexpr std::size_t kBlock = 2 * kLanes;

  void start(const OfferGrid::Window& window);

  double gain_at(const OfferGrid::Law& law, Index offset) const {
    const double known = gains_[offset].load(std::memory_order_relaxed);
    return known >= 0 ? known : compute_gain_at(law, offset);
  }
  double compute_gain_at(const OfferGrid::Law& law, Index offset) const;

  std::vector<double> unmet_;
  std::vector<double> excesses_;  // E max(level - best offer, 0), and then `kBlock` zeros.
  mutable std::vector<std::atomic<double>> gains_;  // By offset, and negative until known.
  Index live_ = 0;                                  // Below this level, an offer adds nothing.
  bool has_underflowed_ = false;
  double dropped_ = 0;
};

}  // namespace smsm
