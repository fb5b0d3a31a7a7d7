#pragma once

#include <array>
#include <optional>

#include "search/swap_search.hpp"

namespace smsm {

/// Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) with heat-bath moves, and then a
/// descent until no swap gains. A sweep tries each pick once. After each sweep over all
/// candidates, sweeps over shortlists get their share of the work. It can stop after any move.
class Annealing {
 public:
  struct Schedule {
    Work work = 0;  ///< For the cooling. With none, there is only the descent.
    /// Temperatures fall geometrically. Both are shares of what a typical pick adds.
    double first_temperature = 0;
    double last_temperature = 0;
    /// Money is worth this share of what a typical pick adds for its price.
    double money_share = 0;
    double shortlist_share = 0;  ///< Of the work of the sweeps over all candidates.
    double most_money_rate = kInfinity;
    bool inserts = true;
    /// From 0 to 1: how far a pick's typical fixed cost stands in for what it adds. Where picks add
    /// far more than they cost, only such a low heat lets the plan shrink.
    double cost_weight = 0;
    /// It drops so many picks, and then only swaps while it cools. That way it can cross plans that
    /// one more pick would at once improve.
    std::optional<int> fewer_picks = std::nullopt;
  };

  /// Begins from the plan that `search` holds.
  Annealing(SwapSearch& search, const Schedule& schedule);

  /// Goes on until it is done, and then returns true, or until the control has counted
  /// `work_limit`.
  bool resume(Work work_limit, Control& control);

  bool cooling() const { return spent_ < schedule_.work; }
  /// The moves tried so far.
  std::int64_t moves() const { return moves_; }
  /// The best plan met on the way, if it is better than both the first and the present one.
  Items passed_best() const;
  /// The best plan met on the way, if it is new since the last call.
  Items take_best() { return std::exchange(best_is_new_, false) ? best_ : Items{}; }

 private:
  bool move(Heat heat);

  SwapSearch& search_;
  Schedule schedule_;
  double typical_loss_ = 0;
  double money_rate_ = 0;
  Work spent_ = 0;
  std::int64_t moves_ = 0;
  std::size_t slot_ = 0;
  bool full_sweep_ = true;
  bool shortlists_pay_ = true;
  std::array<double, 2> sweep_work_{};  // Of the latest sweep over shortlists, and over all.
  double shortlist_credit_ = 0;         // The work that sweeps over shortlists may still take.
  std::size_t idle_moves_ = 0;
  std::size_t sweeps_down_ = 0;
  double best_value_;
  Items best_;
  bool best_is_new_ = false;
};

}  // namespace smsm
