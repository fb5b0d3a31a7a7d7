#pragma once

#include "smsm/algorithms/results.hpp"
#include "smsm/support/control.hpp"

namespace smsm {

/// The cheapest plan found so far that reaches a goal, and what no such plan undercuts.
class LeastCost {
 public:
  /// `costs` are finite and at least 0. All arguments must outlive it.
  LeastCost(const std::vector<double>& costs, const SearchOptions& options, Control& control);

  const std::vector<double>& costs() const { return costs_; }
  double cost_of(Span<const Index> items) const;

  const Items& items() const { return items_; }
  /// Infinite until a plan is offered.
  double spent() const { return spent_; }
  double bound() const { return bound_; }
  /// Rows of what was spent and its bound.
  const std::vector<Milestone>& history() const { return history_; }

  /// Keeps a plan that reaches the goal if it is cheaper, and says so. Fewer picks break a tie.
  bool offer(const Items& items, const char* stage);
  /// Takes another plan that reaches the goal, and costs no more.
  void exchange(const Items& items, const char* stage);
  /// Takes a bound on the plans that cost no more than `cutoff`.
  void raise_bound(double bound, const char* stage);

  /// A plan must cost at most this to count as cheaper.
  double cutoff() const;
  /// The most that a plan can cost within `amount`.
  double round_down(double amount) const;
  /// The least that a plan can cost if it costs more than `amount`.
  double next_above(double amount) const;

  bool proven() const { return bound_ >= cutoff_bound(); }
  /// Why the search should stop, if it has the gap that was asked for or a proof.
  std::optional<StopReason> reason_to_stop() const;

 private:
  double cutoff_bound() const { return step_ > 0 ? spent_ : cutoff(); }
  void record(const char* stage);

  const std::vector<double>& costs_;
  const SearchOptions& options_;
  Control& control_;
  double step_;  // Every cost is a multiple of it. Zero if there is none.
  Items items_;
  double spent_ = kInfinity;
  double bound_ = 0;
  std::vector<Milestone> history_;
};

}  // namespace smsm
