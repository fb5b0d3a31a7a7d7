#pragma once

#include <deque>
#include <optional>

#include "model/selection.hpp"

namespace smsm {

/// Finds the item with the highest gain while computing few gains.
///
/// Gains only fall as a plan grows, so a stale gain is an upper bound: refresh the top until it is
/// current. Ties go to the lowest index. After a call has thrown, only `best_guess` may be used.
class LazyQueue {
 public:
  enum class Weight : std::uint8_t {
    kNextDraw,  ///< The gain of one more draw.
    kSlope,     ///< The derivative by the item's fractional draws.
  };

  struct Candidate {
    double priority;  ///< The weight, divided by the price if there are prices.
    Index item;
    std::uint32_t round;
  };

  /// `prices` is empty, or has a positive entry for each item and outlives the queue.
  explicit LazyQueue(Index n_items, Weight weight = Weight::kNextDraw,
                     Span<const double> prices = {});

  /// The best item that `selection` can take. Those that it cannot take are set aside.
  std::optional<Candidate> best(Evaluator& evaluator, Selection& selection, Control& control);

  /// The same by the gains known so far, however stale.
  std::optional<Index> best_guess(Selection& selection);

  /// Where gains are costly, `best` may from now on fall short of the best by this share.
  void allow_slack(double share) { slack_ = share; }

  /// Gains may have fallen.
  void expire() { ++round_; }
  /// Gains may have risen.
  void forget() { scored_ = false; }
  /// Takes back the items that were set aside, for a selection that has shrunk.
  void reopen();

  /// Computes these items' weights.
  static void weigh(Evaluator& evaluator, Weight weight, Span<const Index> items,
                    std::vector<Move>& moves, std::vector<double>& out, Control& control);

 private:
  void score(std::vector<Candidate>& candidates, Evaluator& evaluator, Control& control);
  void score_all(Evaluator& evaluator, Selection& selection, Control& control);
  void score_as_if_in_turn(Evaluator& evaluator, Control& control);
  bool may_fit(Index item, Selection& selection) const;
  void keep_fitting(Selection& selection, bool as_unscored);
  std::size_t band_of(const Candidate& candidate) const;
  void file(const Candidate& candidate);
  void push(const Candidate& candidate);
  void file_batch();
  void gather();
  bool take_next_band();
  Candidate pop();

  Weight weight_;
  Span<const double> prices_;
  bool scored_ = false;
  bool cheap_ = false;
  double slack_ = 0;
  std::uint32_t round_ = 1;

  // Where gains are cheap, one large heap would cost more than they do. Items then wait unordered
  // in bands of similar gain. A band is refreshed in bulk when the heap runs dry, and only the
  // items that stay in it enter the heap.
  std::vector<Candidate> heap_;
  std::vector<std::vector<Candidate>> bands_;
  std::size_t open_bands_ = 0;
  std::int64_t top_magnitude_ = 0;
  // Tied items arrive best first, and would make a huge heap. They wait here, below the heap's top.
  std::deque<Candidate> in_order_;
  std::vector<Candidate> set_aside_;

  std::vector<Candidate> batch_;
  Items items_;
  std::vector<Move> moves_;
  std::vector<double> weights_;
};

}  // namespace smsm
