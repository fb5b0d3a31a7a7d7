#pragma once

#include "estimation/expectations.hpp"
#include "model/offers.hpp"

namespace smsm {

/// Where a policy stands, as a value that is cheap to copy. It trusts its input.
class PolicyState {
 public:
  explicit PolicyState(const Problem& problem);

  /// Each of these returns whether it concerned a committed draw.
  bool tell(Index item, double outcome);
  /// Charges the limits for a draw that will never be told.
  void take(Index item);
  bool skip(Index item);
  bool hold(Index item);
  /// Returns whether the draw stays committed, because it is included.
  bool release(Index item);

  const std::vector<Outcome>& told() const { return told_; }
  /// The best outcome of each item told, in rising order of the items.
  std::vector<Outcome> best_outcomes() const;
  /// The scenarios that an evaluator keeps after what was told. None if items are independent.
  Items scenarios(Control& control) const;
  /// The fixed costs of the draws told.
  double spent() const;
  /// The draws that will be taken whatever comes: those that are included or pending.
  Items committed() const;
  bool has_pending() const { return !pending_.empty(); }
  /// The included draws that are neither told nor pending, last first.
  const Items& owed() const { return included_; }
  /// The next included draw that is neither told nor pending.
  std::optional<Index> next_included() const;

  /// The draws told and committed, with the skipped items withdrawn.
  PolicySelection selection(Control& control) const;
  /// Brings a selection up to date that has heard of so many changes, and counts them on. It leaves
  /// out the pending draws. Nothing else charges a policy's limits.
  void catch_up(PolicySelection& selection, std::size_t& heard) const;
  /// An evaluator that has observed what was told.
  std::unique_ptr<Evaluator> evaluator(const Expectations& expectations, Control& control) const;

 private:
  enum class Edit : std::uint8_t { kAdd, kWaive, kRemove, kWithdraw };
  struct Pending {
    Index item;
    bool included;
  };

  bool take_included(Index item);
  std::optional<Pending> take_pending(Index item);

  const Problem* problem_;
  std::vector<Outcome> told_;
  Items included_;  // Neither told nor pending, last first.
  std::vector<Pending> pending_;
  std::vector<std::pair<Edit, Index>> edits_;  // To a selection of the included items.
};

}  // namespace smsm
