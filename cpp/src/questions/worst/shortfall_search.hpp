#pragma once

#include "questions/worst/case_plan.hpp"
#include "search/incumbent.hpp"
#include "search/swap_search.hpp"

namespace smsm {

/// Local search for the tail of some cases.
///
/// The tail itself is flat for most moves, so the search anneals on how far the figures fall short
/// of a level, as Saturate does greedily (Krause et al. 2008). For a minimum, the level lies just
/// above the best so far, and the cases that stay short of it weigh ever more. For a wider tail, it
/// is the plan's own value at risk.
class ShortfallSearch {
 public:
  /// `span` is about how much a good `plan` adds to the empty one.
  ShortfallSearch(const Problem& limits, const Cases& cases, Items candidates, const Items& plan,
                  double span, Stream stream, Control& control);

  /// Begins a new cooling from a plan, which takes about this much work.
  void begin(const Items& plan, double work, Control& control);
  bool cooled() const { return work_done_ >= work_; }

  /// Moves until it has cooled, or the control has counted `work_limit`. `known` is the best tail
  /// that has been found elsewhere. With a `target`, it aims at just that.
  void run(double known, std::optional<double> target, Work work_limit, Control& control);

  /// Raises the total of a plan by swaps and additions that leave its tail no lower.
  Items polished(const Items& plan, Work work_limit, Control& control);

  /// The best since `begin`, by the search's own figures. It holds even after a call has thrown.
  const Incumbent& best() const { return best_; }

 private:
  double shortfall(std::size_t of_case, double figure) const;
  double energy() const;
  void score_shortfalls(Control& control);
  Index choose(bool by_price, double temperature, Control& control);
  Index pick_to_drop();
  void move(Control& control);
  void note_plan(Control& control);
  void reweigh(double aim);
  bool add_for_total(double allowed, double least_gain, Control& control);

  const Cases& cases_;
  CasePlan plan_;
  RandomSequence random_;
  double span_;
  bool swaps_suffice_;
  std::vector<double> prices_;  // Each candidate's share of the budgets, if there are any.
  std::vector<double> scores_;
  std::vector<float> noise_;  // Gumbel variates. A move reads them from a random offset.
  Incumbent best_;

  std::vector<double> weights_;
  double level_ = 0;
  double width_ = 0;  // A shortfall's slope rises from 0 to its weight over this distance.
  double temperature_ = 0;
  double usual_score_ = 0;
  double value_at_risk_ = 0;
  double work_ = 0;
  double work_done_ = 0;
};

}  // namespace smsm
