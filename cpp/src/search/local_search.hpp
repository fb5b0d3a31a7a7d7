#pragma once

#include "bounds/volume.hpp"
#include "search/incumbent.hpp"
#include "search/swap_search.hpp"
#include "smsm/algorithms/results.hpp"

namespace smsm {

/// The ways in which swap search is restarted. Each offers what it finds to the incumbent, and ends
/// when the control has counted `work_limit` or the incumbent meets `bound`.
class LocalSearch {
 public:
  /// `promise` is each item's average draws in a relaxation's choices, or empty if there is none.
  /// It narrows a large problem to the items that were ever chosen, and those of `starts`.
  LocalSearch(const Problem& problem, const Region& region, const std::vector<Items>& starts,
              std::vector<double> promise, Incumbent& incumbent, const Options& options,
              Control& control);

  /// Whether trades are cheap enough for `perturb`.
  bool incremental() const { return swaps_.incremental(); }

  void polish(const Items& start, Work work_limit);

  /// Iterated local search around the incumbent, which accepts small losses at first.
  void perturb(double bound, Work work_limit);

  /// Fixes the items that a relaxation is surest of, solves it again, and so on down to a plan.
  void dive(Relaxation& relaxation, std::vector<double> multipliers, double bound, Work work_limit);

 private:
  const Problem& problem_;
  const Region& region_;
  std::vector<double> promise_;
  Incumbent& incumbent_;
  Control& control_;
  std::unique_ptr<Evaluator> evaluator_;
  SwapSearch swaps_;
  Stream stream_;
  std::uint64_t counter_ = 0;
};

/// Each item as often as its draws come to when rounded, from the most draws down.
Items rounded(const std::vector<double>& draws);

}  // namespace smsm
