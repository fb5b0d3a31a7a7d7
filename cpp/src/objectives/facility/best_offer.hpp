#pragma once

#include <algorithm>

#include "smsm/support/types.hpp"

namespace smsm {

/// The distribution of the best of independent offers to one target.
///
/// An item with several outcomes makes one offer for each, with the chance of that outcome given
/// that no higher one came. The best of those has the item's own distribution.
class BestOffer {
 public:
  /// An offer that is this unlikely to be the best is below the rounding error of the rest.
  static constexpr double kNegligible = 1e-18;

  /// Changes take effect at the next `refresh`.
  void add(double value, double chance, Index item) {
    offers_.emplace_back();
    std::size_t place = offers_.size() - 1;
    for (; place > 0 && offers_[place - 1].value < value; --place)
      offers_[place] = offers_[place - 1];
    offers_[place] = {value, chance, 0, 0, item};
  }
  void remove(Index item) {
    const auto made = [item](const Offer& offer) { return offer.item == item; };
    offers_.erase(std::remove_if(offers_.begin(), offers_.end(), made), offers_.end());
  }
  void clear() {
    offers_.clear();
    live_ = 0;
  }

  /// Returns the expected best offer. It costs the number of offers that matter.
  double refresh() {
    double unmet = 1;
    double mean = 0;
    for (live_ = 0; live_ < offers_.size() && unmet >= kNegligible; ++live_) {
      Offer& offer = offers_[live_];
      mean += unmet * offer.chance * offer.value;
      offer.unmet = unmet *= 1 - offer.chance;
    }
    if (unmet < kNegligible) offers_[live_ - 1].unmet = 0;
    double excess = 0;
    double lower = 0;
    for (std::size_t k = live_; k-- > 0; lower = offers_[k].value) {
      offers_[k].excess = excess += offers_[k].unmet * (offers_[k].value - lower);
    }
    return mean;
  }

  /// E max(value - best offer, 0), by a binary search without branches.
  double excess(double value) const {
    if (live_ == 0) return value;
    const Offer* offer = offers_.data();
    if (value >= offer->value) return offer->excess + (value - offer->value);
    for (std::size_t left = live_; left > 1; left -= left / 2) {
      offer += offer[left / 2].value > value ? left / 2 : 0;
    }
    // Counting up from the next offer adds only positive terms, so a tiny excess keeps its digits.
    if (offer + 1 == offers_.data() + live_) return offer->unmet * value;
    return offer[1].excess + offer->unmet * (value - offer[1].value);
  }

  /// The best offer is surely at least this.
  double assured() const {
    return live_ > 0 && offers_[live_ - 1].unmet == 0 ? offers_[live_ - 1].value : 0;
  }

  /// Calls `body(value, chance)` for each value that the best offer can have, and last for 0.
  template <class Body>
  void for_each_outcome(const Body& body) const {
    double unmet = 1;
    for (std::size_t k = 0; k < live_; unmet = offers_[k++].unmet)
      body(offers_[k].value, unmet * offers_[k].chance);
    body(0.0, unmet);
  }

  std::size_t live() const { return live_; }

  /// Drops offers far below those that matter, and returns the highest dropped, or else 0.
  double trim() {
    const std::size_t kept = live_ + live_ / 4 + 2;
    if (offers_.size() <= kept) return 0;
    const double highest_dropped = offers_[kept].value;
    offers_.resize(kept);
    return highest_dropped;
  }

 private:
  struct Offer {
    double value;
    double chance;
    double unmet;   // The chance that neither this nor a better offer is made.
    double excess;  // `excess(value)`.
    Index item;
  };

  std::vector<Offer> offers_;  // From the best down.
  std::size_t live_ = 0;
};

}  // namespace smsm
