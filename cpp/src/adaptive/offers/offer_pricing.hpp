#pragma once

#include <functional>

#include "adaptive/offers/rehearsal.hpp"

namespace smsm {

/// Chooses offers where a failure frees a place, or wastes a fixed cost.
///
/// A try has a price. An item's index is its gain less that price, over its chance: what a success
/// brings after paying for the tries that it takes, as in Weitzman's rule for search. The highest
/// index goes first. The price is the lowest at which, after a rehearsal of the remaining offers,
/// one more try would not pay. So it is 0 with tries to spare, and the best item comes first
/// however unlikely. With none to spare, only the highest gains have an index above 0.
///
/// Gains are computed lazily, and stale ones decide nothing. It is of no use after a call has
/// thrown.
class OfferPricing {
 public:
  /// Where a policy stands. The evaluator and the selection hold the pending draws too.
  struct Standing {
    Evaluator& evaluator;
    PolicySelection& selection;
    const Items& pending;
    Span<const double> chances;
  };
  enum class Foresight : std::uint8_t {
    kGainsStay,  ///< The prices then depend on the standing alone.
    kGainsFall,  ///< A rehearsal enters its successes in the evaluator, and takes them out again.
  };

  /// For a policy that prices no offers. It tests as false, and is of no other use.
  OfferPricing() = default;
  explicit OfferPricing(const OfferTerms& terms);
  explicit operator bool() const { return terms_ != nullptr; }

  /// Gains may have fallen.
  void expire() { ++round_; }
  /// Gains may have risen.
  void forget() { gains_.clear(); }

  /// Lists the items that fit. It comes before the calls below.
  void survey(const Standing& now, Control& control);
  void set_prices(const Standing& now, Foresight foresight, Control& control);
  /// The item with the highest index if that is above 0, and else the one with the highest gain.
  std::optional<Index> best(const Standing& now, Control& control);
  /// Gives `take` what `best` would, again and again at these prices, until it returns false. It
  /// must otherwise have added a draw of the item. Each further item costs only a few gains.
  void offer_in_turn(const Standing& now, const std::function<bool(Index)>& take, Control& control);
  /// The one of `items` that fits and has the highest index, if that is above 0.
  std::optional<Index> best_among(const Items& items, const Standing& now, Control& control);

  /// The index of an item with this gain.
  double index(Index item, double gain, double chance) const;
  double price_of_try(Index item) const {
    return prices_[terms_->try_group(item)] * terms_->try_size(item);
  }

 private:
  class Ranking;
  class PriceSearch;

  const OfferTerms* terms_ = nullptr;
  std::vector<double> gains_;  // For each item; or more, unless it is of this round.
  std::vector<std::uint32_t> rounds_;
  std::uint32_t round_ = 1;
  Items fitting_;
  std::vector<double> prices_;  // For each group of tries.
  std::optional<int> last_step_;
};

}  // namespace smsm
