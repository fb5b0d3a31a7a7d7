#pragma once

#include "adaptive/policy_basis.hpp"
#include "adaptive/policy_state.hpp"
#include "greedy/lazy_queue.hpp"

namespace smsm {

/// One run of the adaptive greedy policy: fixed greedy with "observe" in place of "pick".
/// It trusts its input, and is of no use after a call has thrown.
class PolicyRun {
 public:
  PolicyRun(const PolicyBasis& basis, Control& control);

  std::optional<Index> ask(Control& control);

  bool can_take(Index item, Control& control);
  /// Counts a draw against the limits, and returns how many of that item came before it.
  Index take(Index item, Control& control);
  void observe(Index item, double outcome, Control& control);
  /// For a draw whose outcome is still unknown.
  void expect(Index item, Control& control);
  /// Puts an outcome in the place of a draw that was expected. That leaves rounding errors which a
  /// run with the same observations does not have.
  void settle(Index item, double outcome, Control& control);
  /// Like `ask`, for a draw that will be taken, in a problem without repeats. It gives none also if
  /// those errors could decide between two items.
  std::optional<Index> ask_if_clear(Control& control);
  /// Whether the last answer of `ask_if_clear` was none for that reason.
  bool met_a_tie() const { return met_a_tie_; }
  void skip(Index item);

  /// Those of `items` that fit, in turn, beside the draws taken.
  Items fitting(const Items& items, Control& control);

  /// Whether some included draw of the item is still to be taken.
  bool owes(Index item) const {
    return std::count(state_.owed().begin(), state_.owed().end(), item) > 0;
  }

  /// Goes back to the start, with the gains that `start` knows there.
  void restart(const PolicyRun& start, Control& control);
  /// Takes over what a run with the same observations knows of the gains.
  void learn_gains(const PolicyRun& other);
  /// Computes every gain, so that runs restarted from this one need not.
  void warm_up(Control& control);

  /// The best outcome of each item taken.
  std::vector<Outcome> outcomes() const;

  Evaluator& evaluator() { return *evaluator_; }

 private:
  const Problem& problem_;
  std::unique_ptr<Evaluator> evaluator_;
  Selection selection_;  // Holds the included items from the start, so that none is crowded out.
  LazyQueue queue_;
  PolicyState state_;
  std::size_t changes_heard_ = 0;  // By the selection.
  bool settled_any_ = false;
  bool met_a_tie_ = false;
  double highest_priority_ = 0;
};

}  // namespace smsm
