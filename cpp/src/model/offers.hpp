#pragma once

#include "model/selection.hpp"

namespace smsm {

class OfferTracker;

/// A base of its own, so that it is set before `Selection` takes the tracker.
struct OfferView {
  OfferTracker* offers_;  ///< Null if only the tries are limited.
};

/// The draws that a policy holds. Each counts as a try, and also holds a place among the successes
/// unless it is known to have failed. Minimums stay within reach however the rest turns out.
///
/// Without a limit on successes it is a plain `Selection`.
class PolicySelection : private OfferView, public Selection {
 public:
  PolicySelection(const Problem& problem, Control& control);

  /// Frees one more draw of the item from holding a place, or with -1 one fewer. That is a draw
  /// which is held, or else the very next one.
  void waive(Index item, Index change = 1);
  Index waived(Index item) const;

  /// Whether a draw that has failed would fit.
  bool can_add_failure(Index item);
  /// Whether no more failures would.
  bool out_of_tries() const;
  /// Whether an item that does not fit may do so after a failure, with nothing else given up.
  bool may_widen() const;

  /// Removes every draw, and forgets the failures.
  void start_anew();

 private:
  PolicySelection(const Problem& problem, std::unique_ptr<Tracker> tracker, Control& control);
};

}  // namespace smsm
