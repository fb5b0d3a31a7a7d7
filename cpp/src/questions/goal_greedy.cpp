#include "questions/goal_greedy.hpp"

#include <numeric>
#include <queue>

#include "constraints/minimums.hpp"
#include "greedy/limit_prices.hpp"

namespace smsm {
namespace {

// As a share of the dearest, it ranks free items by their gains, ahead of all others.
constexpr double kFreePrice = 1e-30;

}  // namespace

GoalGreedy::GoalGreedy(const Expectations& expectations, double goal, LeastCost& best,
                       Control& control)
    : expectations_(expectations),
      problem_(expectations.problem()),
      goal_(goal),
      best_(best),
      control_(control),
      evaluator_(expectations.evaluator()),
      costs_(best.costs()) {
  double dearest = std::numeric_limits<double>::min();
  for (const double cost : costs_) dearest = std::max(dearest, cost);
  for (double& cost : costs_) cost = std::max(cost / dearest, kFreePrice);
  prices_ = costs_;
}

bool GoalGreedy::offer_by_limits_alone() {
  const std::vector<double> kept = std::exchange(prices_, LimitPrices(problem_).prices());
  const bool reached = offer({}, "greedy");
  prices_ = kept;
  return reached;
}

// The limits' rate is bisected: one too low runs into them, and one too high pays more than it
// must.
void GoalGreedy::offer_with_priced_limits() {
  constexpr double kWidening = 4;
  LimitPrices limits(problem_);
  double rate = 0;
  for (const Index item : short_plan_) rate += costs_[item];
  double too_low = 0;
  double enough = kInfinity;
  std::vector<double> kept = prices_;
  for (int run = 0; run < LimitPrices::kRuns && rate > 0; ++run) {
    prices_ = limits.prices();
    for (Index item = 0; item < problem_.size(); ++item)
      prices_[item] = costs_[item] + rate * prices_[item];
    if (offer({}, "greedy")) {
      enough = rate;
      kept = prices_;
    } else {
      too_low = rate;
      if (enough == kInfinity) limits.adjust(short_plan_);
    }
    rate = enough == kInfinity ? kWidening * rate
           : too_low == 0      ? rate / kWidening
                               : std::sqrt(too_low * enough);
  }
  prices_ = std::move(kept);
}

bool GoalGreedy::offer(const Items& wishes, const char* stage) {
  Selection selection(problem_, control_);
  LazyQueue queue(problem_.size(), LazyQueue::Weight::kNextDraw, prices_);
  selection.add(problem_.include());
  const bool first = best_.spent() == kInfinity;
  double above = 0;
  try {
    for (const Index item : difference(wishes, problem_.include())) selection.try_add(item);
    above = grow(selection, queue);
  } catch (const TimeIsUp&) {
    if (!first) throw;
    const NoTimeLimit needed(control_);
    above = grow_by_stale_gains(selection, queue);
    if (above >= 0 && meet_minimums(selection)) best_.offer(selection.items(), stage);
    throw;
  }
  if (above < 0) {
    short_plan_ = selection.items();
    return false;
  }
  const Items grown = selection.items();
  {
    const Control::ScopedTimeLimit needed(control_, first ? kInfinity : control_.time_limit());
    if (!meet_minimums(selection)) return false;
    if (selection.items() != grown) above = margin(selection.items());
    if (above < 0) return false;
  }
  best_.offer(selection.items(), stage);
  offer_trimmed(selection.items(), above, stage);
  return true;
}

void GoalGreedy::offer_trimmed(const Items& items, double above, const char* stage) {
  const Items fewer = trimmed(items, above);
  if (best_.cost_of(fewer) <= best_.spent() && fewer.size() < items.size() && margin(fewer) >= 0)
    best_.offer(fewer, stage);
}

double GoalGreedy::margin(const Items& items) {
  evaluator_->reset();
  change_plan(*evaluator_, {}, items, control_);
  const Estimate worth =
      expectations_.value(as_states(items), evaluator_->value(control_), Purpose::kValue, control_);
  return worth.value - kStandardErrors * worth.standard_error - goal_;
}

// The evaluator may flatter what it chose, so each shortfall is measured and then made up.
double GoalGreedy::grow(Selection& selection, LazyQueue& queue) {
  for (;;) {
    const double above = margin(selection.items());
    const std::size_t size = selection.items().size();
    for (double missing = -above; missing > 0;) {
      control_.report("greedy", goal_ - missing, goal_);
      const auto next = queue.best(*evaluator_, selection, control_);
      // A sample may see no gain where there is one, so a few such items are tried at a time.
      const std::size_t most_idle = is_provable(expectations_) ? 0 : 1 + size / 4;
      if (!next || (next->priority <= 0 && selection.items().size() >= size + most_idle)) break;
      missing -= next->priority * prices_[next->item];
      selection.add(next->item);
      evaluator_->add_draws(next->item, 1, control_);
      queue.expire();
    }
    if (selection.items().size() == size) return above;
  }
}

double GoalGreedy::grow_by_stale_gains(Selection& selection, LazyQueue& queue) {
  for (;;) {
    const double above = margin(selection.items());
    const std::size_t size = selection.items().size();
    while (above < 0 && selection.items().size() <= size + size / 4) {
      const std::optional<Index> guess = queue.best_guess(selection);
      if (!guess) break;
      selection.add(*guess);
    }
    if (selection.items().size() == size) return above;
  }
}

bool GoalGreedy::meet_minimums(Selection& selection) {
  Surplus surplus(problem_.constraint());
  surplus.add(selection.items());
  if (surplus.met()) return true;
  Items order(problem_.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return costs_[a] < costs_[b]; });
  for (const Index item : order) {
    while (surplus.wants(item) && selection.try_add(item)) surplus.add(item);
  }
  return surplus.met();
}

// Drops the draws that lose least for their cost, and of those that lose nothing the dearest.
// Losses only rise as the plan shrinks, so a stale one is refreshed when it comes to the top.
Items GoalGreedy::trimmed(const Items& items, double margin) {
  const auto loss = [&](Index item) {
    evaluator_->add_draws(item, -1, control_);
    const double lost = evaluator_->gain(item, 1, control_);
    evaluator_->add_draws(item, 1, control_);
    return std::max(lost, 0.0);
  };
  using Entry = std::tuple<double, double, Index>;
  const auto entry = [&](Index item, double lost) {
    return Entry{lost / costs_[item], -costs_[item], item};
  };
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  for (const Index item : difference(items, problem_.include()))
    queue.push(entry(item, loss(item)));

  Surplus surplus(problem_.constraint());
  surplus.add(items);
  Items dropped;
  while (!queue.empty()) {
    const Index item = std::get<Index>(queue.top());
    queue.pop();
    const double lost = loss(item);
    if (lost > margin || surplus.needs(item)) continue;
    if (!queue.empty() && entry(item, lost) > queue.top()) {
      queue.push(entry(item, lost));
      continue;
    }
    margin -= lost;
    surplus.add(item, -1);
    evaluator_->add_draws(dropped.emplace_back(item), -1, control_);
  }
  return difference(items, dropped);
}

}  // namespace smsm
