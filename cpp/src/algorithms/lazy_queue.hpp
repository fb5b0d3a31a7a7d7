#pragma once

#include <optional>

#include "algorithms/selection.hpp"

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
  void push(const Candidate& candidate);
  Candidate pop();
  void sink(Candidate candidate);

  Weight weight_;
  Span<const double> prices_;
  std::vector<Candidate> heap_;
  std::vector<Candidate> set_aside_;
  bool scored_ = false;
  std::uint32_t round_ = 1;

  std::vector<Candidate> batch_;
  Items items_;
  std::vector<Move> moves_;
  std::vector<double> weights_;
};

}  // namespace smsm
