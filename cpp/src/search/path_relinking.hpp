#pragma once

#include "search/swap_search.hpp"

namespace smsm {

/// Path relinking (Glover 1996) that takes from a guiding plan only the chains of swaps that gain.
///
/// From each pick that the guide lacks, a chain of swaps toward the guide follows the picks that
/// the last swap has weakened, and is cut back to its best point. Two good plans usually differ in
/// several places that do not interact, so the result is often better than both. A link of a chain
/// costs a loss for each pick in which they differ.
class PathRelinking {
 public:
  /// Begins from the plan that `search` holds.
  PathRelinking(SwapSearch& search, const Items& guide, RandomSequence& random);

  /// Goes on until it is done, and then returns true, or until the control has counted
  /// `work_limit`. The plan never gets worse.
  bool resume(Work work_limit, Control& control);

 private:
  struct Leaver {
    Index candidate;
    double loss;  // When the chain began.
  };

  void follow_chain(Index seed);
  bool add_from(Items& joiners, bool even_at_a_loss);

  SwapSearch& search_;
  Items guide_;  // As candidates, less the included draws.
  Items seeds_;
  std::vector<Leaver> leavers_;
  Items joiners_;
  bool changed_ = true;
};

}  // namespace smsm
