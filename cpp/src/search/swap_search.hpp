#pragma once

#include <deque>

#include "model/selection.hpp"

namespace smsm {

/// Improves a plan by trading one draw for another.
///
/// If the evaluator can tell how dropping an item raises the gains of others, the gains of all
/// candidates are kept current and a trade costs about its two items' neighbourhoods. Otherwise
/// each try costs a gain for every candidate. A trade is always confirmed by exact gains.
class SwapSearch {
 public:
  /// `evaluator` starts empty and is left to this object. `candidates` holds each item once.
  SwapSearch(const Problem& problem, Evaluator& evaluator, Items candidates, Control& control);
  SwapSearch(const SwapSearch&) = delete;
  SwapSearch& operator=(const SwapSearch&) = delete;

  /// Starts from the included items and those of `wishes` that fit, and fills up greedily.
  void start_from(const Items& wishes);

  /// Trades until no trade gains, or until the control has counted `work_limit`.
  void descend(Work work_limit);

  /// Forces an item into the plan, repairs the plan around it, and goes back if that lost more than
  /// is allowed. Returns whether it gained.
  bool kick(Index item, double allowed_loss, Work work_limit);

  const Items& candidates() const { return candidates_; }
  bool incremental() const { return incremental_; }
  const Items& items() const { return selection_.items(); }
  /// What the least useful pick adds, as last computed.
  double least_loss() const;
  double value() { return evaluator_.value(control_); }

 private:
  static constexpr Index kNone = -1;

  bool droppable(Index item) const { return evaluator_.state(item).draws > included_[item]; }
  double loss(Index item) { return -evaluator_.gain(item, -1, control_); }

  void compute_gains(std::vector<double>& gains, bool only_present);
  void find_rises(Index item);
  void wake_neighbours();
  void wake(Index item);
  void add(Index item);
  void drop(Index item);
  Index best_candidate(const std::vector<double>& gains, Index other_than, double above,
                       bool by_price);
  void fill();
  void try_trade(Index item);
  void settle(Work work_limit);
  bool make_room(Index item);

  const Problem& problem_;
  Evaluator& evaluator_;
  Control& control_;
  Selection selection_;
  Items candidates_;
  Items position_;  // Of each item among the candidates.
  Items included_;
  std::vector<double> prices_;
  bool incremental_;

  // For each candidate.
  std::vector<double> gains_;
  std::vector<double> rises_;
  std::vector<double> trial_gains_;
  std::vector<double> losses_;  // As last computed.
  std::vector<char> awake_;

  std::deque<Index> queue_;  // Picks whose surroundings have changed.
  Index locked_ = kNone;
  double change_ = 0;
  double tolerance_ = 0;
  std::vector<Share> history_;
};

}  // namespace smsm
