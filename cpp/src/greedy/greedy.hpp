#pragma once

#include "estimation/expectations.hpp"
#include "greedy/lazy_queue.hpp"

namespace smsm {

/// Items in the order picked, as an evaluator sees them.
struct GreedyPlan {
  Items items;
  std::vector<double> gains;  ///< Fewer than the items if time ran out.
  double empty_value = 0;
  double value = 0;
  bool by_price = false;  ///< Whether it went by gain for the price.

  bool finished = false;  ///< Whether it ended before the deadline.

  bool complete() const { return finished && gains.size() == items.size(); }
};

/// The greedy algorithm of Nemhauser, Wolsey and Fisher (1978), with the lazy evaluations of Minoux
/// (1978): it picks the included items, then the best that fits until none does, or none pays
/// its fixed cost. That costs one pass over the items, and then a few gains for each pick.
class GreedyRun {
 public:
  /// With `prices`, one for each item, it goes by gain for the price.
  GreedyRun(const Expectations& expectations, std::vector<double> prices, Control& control);

  /// Allows only these draws. Call it before `resume`.
  void restrict_to(const Items& items);
  /// The same, and takes them even if they do not pay their fixed costs.
  void take_all_of(const Items& items);

  /// Takes those of these draws that fit, whatever they gain. Call it before `resume`.
  void begin_with(const Items& items);

  /// For a plan that is only a start: where gains are costly, a pick that gains nearly most will
  /// do.
  void allow_slack() { queue_.allow_slack(kSlack); }

  /// Picks until it is done, and then returns true, or until the control has counted `work_limit`.
  bool resume(Work work_limit, Control& control);

  /// The plan. If picking was not done, the latest gains known fill the rest.
  GreedyPlan finish(Control& control);

  /// Picks to the end or the deadline, and finishes.
  GreedyPlan complete(Control& control);

 private:
  static constexpr double kSlack = 0.1;

  std::optional<LazyQueue::Candidate> next(Control& control);
  void record(Index item, double gain, Control& control);

  const Expectations& expectations_;
  std::vector<double> prices_;
  Selection selection_;
  LazyQueue queue_;
  std::unique_ptr<Evaluator> evaluator_;
  GreedyPlan plan_;
  bool stops_at_a_loss_;
  bool done_ = false;
};

/// A whole run. With a budget or fixed costs there are two, by gain and by gain for the price, and
/// the better counts. The deadline ends it early.
GreedyPlan greedy(const Expectations& expectations, Control& control);

/// A feasible plan's own items in greedy order.
GreedyPlan best_first(const Expectations& expectations, const Items& items, Control& control);

/// `choose_expectations` for algorithms that begin with greedy's plan.
std::shared_ptr<const Expectations> expectations_for(const Problem& problem, Use use,
                                                     const Options& options, Control& control);

}  // namespace smsm
