#pragma once

#include "adaptive/offers/offer_terms.hpp"

namespace smsm {

/// The limits of a policy as its remaining offers would use them up on average: each takes a try,
/// and a place goes whenever their chances add up to one more success. Where the places are a
/// small number, luck counts for much, and it follows the whole law of the successes instead.
class Rehearsal {
 public:
  enum class Refusal : std::uint8_t {
    kNone,
    kNoPlace,
    kNoTries,         ///< Their total or a budget is spent.
    kNoTriesInGroup,  ///< The item's group has had its own.
    kOtherRule,
  };

  /// It starts where `selection` stands. Of its draws, those `pending` are still unknown.
  Rehearsal(const OfferTerms& terms, const PolicySelection& selection, const Items& pending,
            Span<const double> chances, Control& control);

  Refusal refusal(Index item);
  /// Returns whether this is an offer that succeeds.
  bool offer(Index item);
  bool places_are_full() const;
  /// Whether there are groups with tries of their own, and each has had them.
  bool groups_are_full() const { return !group_tries_.empty() && open_groups_ == 0; }
  /// That the offers so far leave a place free. On average, that is 0 or 1.
  double chance_of_a_place() const;
  bool has_place_for(Index item) { return !places_ || places_->can_add(item); }

  /// Takes back every offer.
  void rewind();

 private:
  struct TryLimit {
    const Constraint* constraint;
    std::unique_ptr<Tracker> tracker;
  };

  bool group_is_full(Index item) const;
  void count_try(Index item, Index draws);
  bool succeeds(Index item);
  void fill_by_chance(double chance);

  const OfferTerms& terms_;
  Span<const double> chances_;
  Control& control_;
  Work query_work_;
  std::vector<TryLimit> tries_;
  Items group_tries_;  // Those taken, for each group that has its own.
  Index open_groups_ = 0;
  std::unique_ptr<Tracker> places_;
  std::vector<double> due_;  // For each group of places, the part of a success that has built up.
  std::vector<double> due_at_start_;
  // Entry k is the chance of k more successes, while that leaves a place. Empty if not followed.
  std::vector<double> law_;
  std::vector<double> law_at_start_;
  std::size_t free_places_ = 0;
  Items offered_;
  Items succeeded_;
};

}  // namespace smsm
