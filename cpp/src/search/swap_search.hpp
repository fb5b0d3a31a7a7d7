#pragma once

#include "estimation/expectations.hpp"
#include "model/selection.hpp"
#include "search/candidates.hpp"

namespace smsm {

/// Random numbers in turn, from a stream.
class RandomSequence {
 public:
  explicit RandomSequence(Stream stream) : stream_(stream) {}

  double uniform() { return stream_.uniform(counter_++); }
  std::size_t below(std::size_t count) { return stream_.below(count, counter_++); }
  double gumbel() { return -std::log(-std::log(uniform())); }
  void shuffle(Items& items) {
    for (std::size_t k = items.size(); k > 1; --k) std::swap(items[k - 1], items[below(k)]);
  }

 private:
  Stream stream_;
  std::uint64_t counter_ = 0;
};

/// What a move goes by: the value less the money spent, with noise.
struct Heat {
  double temperature = 0;
  double money_rate = 0;    ///< What a whole budget is worth, so that saving some can pay.
  bool keeps_size = false;  ///< Whether only swaps are allowed.
};

/// A feasible plan among some candidates, and the moves of local search on it. Candidates go by
/// their position, and values are the neighbourhood's own.
class SwapSearch {
 public:
  SwapSearch(const Expectations& expectations, std::shared_ptr<const Candidates> candidates,
             RandomSequence& random, Control& control);
  SwapSearch(const SwapSearch&) = delete;
  SwapSearch& operator=(const SwapSearch&) = delete;

  /// For a search that outlives the call that made it.
  void charge(Control& control);

  /// Starts from the included items and those of `wishes` that fit, and fills up greedily.
  void load(const Items& wishes);

  /// The heat-bath move: drops the pick in a slot, and draws what takes its place from all that
  /// fit, with Boltzmann weights. Without heat that is the best swap. Returns whether it changed
  /// the plan. It costs the gain deltas of one pick, and a vectorized scan of the candidates.
  bool resample(std::size_t slot, Heat heat);

  /// The same among the best few that the last `resample` of that slot met, which costs only their
  /// rows. It needs heat.
  bool resample_shortlist(std::size_t slot, Heat heat);

  /// Forces in a random candidate, drops the least useful picks that are in its way, and fills up.
  /// The Metropolis rule keeps or undoes that. A budget or fixed costs need such moves.
  bool insert(Heat heat);

  /// Adds what gains, for as long as something fits. Returns whether it added any.
  bool fill(Heat heat = {});

  /// While a minimum is missed at a cost, only what helps to meet it fits.
  bool can_add(Index candidate) {
    return (!has_costs_ || selection_.wants(item(candidate)) || !is_short()) &&
           selection_.can_add(item(candidate));
  }
  bool is_short() const { return selection_.is_short(); }
  double fixed_cost(Index candidate) const { return problem_.fixed_cost(item(candidate)); }
  void add(Index candidate);
  void drop(Index candidate);
  double loss(Index candidate) { return neighborhood_->loss(candidate, *control_); }
  const double* gains() { return neighborhood_->gains(*control_); }

  /// Starts a new list of changes, which `undo` can take back to any of its earlier sizes.
  void start_journal() { journal_.clear(); }
  std::size_t journal_size() const { return journal_.size(); }
  void undo(std::size_t size);

  const Candidates& candidates() const { return *candidates_; }
  bool has_costs() const { return has_costs_; }
  /// Whether swaps alone lead from any good plan to any other.
  bool swaps_suffice() const { return swaps_suffice_; }
  /// The draws that may be dropped, in no order.
  const Items& picks() const { return picks_; }
  /// The whole plan as items. It is feasible even after a call has thrown.
  Items items() const;
  double value() const { return value_; }
  /// A change below this is rounding.
  double tolerance() const { return 1e-14 * (std::abs(value_) + 2 * paid_); }

 private:
  struct Change {
    Index candidate;
    bool added;
  };

  Index item(Index candidate) const { return candidates_->items()[candidate]; }
  double price(Index candidate) const { return priced_ ? candidates_->prices()[candidate] : 0; }
  double energy(Heat heat) const { return value_ - heat.money_rate * spent_; }
  void charge_prices(double rate, double freed);
  void find_best(double temperature, double above, std::size_t count);
  void try_best(Index dropped, double lost, double above, bool for_price);
  void note_added(Index candidate);
  void note_dropped(Index candidate);
  bool make_room(Index candidate);
  void drop_losers(Index kept);

  const Problem& problem_;
  std::shared_ptr<const Candidates> candidates_;
  RandomSequence& random_;
  Control* control_;
  Selection selection_;
  std::unique_ptr<Neighborhood> neighborhood_;
  bool estimates_;
  bool has_costs_;
  bool swaps_suffice_;
  bool priced_;
  double budgets_;  // The most that prices can add up to.

  Items picks_;
  double value_ = 0;
  double spent_ = 0;  // Of the budgets.
  double paid_ = 0;   // In fixed costs.
  std::vector<Change> journal_;
  std::vector<Items> shortlists_;               // For each slot.
  std::vector<std::pair<double, Index>> best_;  // Noisy scores, falling.
  std::vector<double> scores_;                  // For each candidate, and padded to whole blocks.
  std::vector<double> estimated_;               // The gains behind the scores, if `estimates_`.
  std::vector<float> noise_;  // Gumbel variates. A move reads them from a random offset.
};

}  // namespace smsm
