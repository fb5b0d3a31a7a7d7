#include "search/swap_search.hpp"

#include "greedy/lazy_queue.hpp"
#include "model/constraint_parts.hpp"

namespace smsm {

SwapSearch::SwapSearch(const Problem& problem, Evaluator& evaluator, Items candidates,
                       Control& control)
    : problem_(problem),
      evaluator_(evaluator),
      control_(control),
      selection_(problem, control),
      candidates_(std::move(candidates)),
      position_(problem.size(), kNone),
      included_(problem.size()),
      prices_(budget_prices(problem)),
      incremental_(evaluator.focus(candidates_, control)),
      gains_(candidates_.size()),
      rises_(candidates_.size()),
      losses_(candidates_.size()),
      awake_(candidates_.size()) {
  for (std::size_t p = 0; p < candidates_.size(); ++p)
    position_[candidates_[p]] = static_cast<Index>(p);
  for (const Index item : problem.include()) ++included_[item];
}

double SwapSearch::least_loss() const {
  double least = kInfinity;
  for (const Index item : items()) {
    if (droppable(item)) least = std::min(least, losses_[position_[item]]);
  }
  return least < kInfinity ? std::max(least, 0.0) : 0;
}

// Rises do not cover items that are present, which matters only if they can be drawn again.
void SwapSearch::compute_gains(std::vector<double>& gains, bool only_present) {
  if (only_present && problem_.drawing().repeats == 1) return;
  Items items;
  for (const Index item : candidates_) {
    if (only_present && evaluator_.state(item).absent()) continue;
    if (incremental_ ? selection_.room(item) > 0 : selection_.can_add(item)) items.push_back(item);
  }
  std::vector<Move> moves;
  std::vector<double> found;
  LazyQueue::weigh(evaluator_, LazyQueue::Weight::kNextDraw, items, moves, found, control_);
  for (std::size_t k = 0; k < items.size(); ++k) gains[position_[items[k]]] = found[k];
}

void SwapSearch::find_rises(Index item) {
  std::fill(rises_.begin(), rises_.end(), 0);
  evaluator_.add_rises(item, rises_.data(), control_);
  control_.spend(2 * static_cast<Work>(rises_.size()));
}

void SwapSearch::wake(Index item) {
  const Index p = position_[item];
  if (p == kNone || awake_[p] != 0) return;
  awake_[p] = 1;
  queue_.push_back(item);
}

void SwapSearch::wake_neighbours() {
  for (const Index item : items()) {
    if (!incremental_ || (position_[item] != kNone && rises_[position_[item]] != 0)) wake(item);
  }
}

void SwapSearch::add(Index item) {
  const double gain = evaluator_.gain(item, 1, control_);
  change_ += gain;
  losses_[position_[item]] = gain;
  selection_.add(item);
  evaluator_.add_draws(item, 1, control_);
  history_.push_back({item, 1});
  if (incremental_) {
    find_rises(item);
    for (std::size_t p = 0; p < gains_.size(); ++p) gains_[p] -= rises_[p];
    compute_gains(gains_, true);
  }
  wake_neighbours();
}

// `rises_` must be this item's.
void SwapSearch::drop(Index item) {
  selection_.remove(item);
  evaluator_.add_draws(item, -1, control_);
  history_.push_back({item, -1});
  const double gain = evaluator_.gain(item, 1, control_);
  change_ -= gain;
  if (incremental_) {
    for (std::size_t p = 0; p < gains_.size(); ++p) gains_[p] += rises_[p];
    gains_[position_[item]] = gain;
    compute_gains(gains_, true);
  }
  wake_neighbours();
}

Index SwapSearch::best_candidate(const std::vector<double>& gains, Index other_than, double above,
                                 bool by_price) {
  Index best = kNone;
  for (std::size_t p = 0; p < gains.size(); ++p) {
    const double score = by_price ? gains[p] / prices_[candidates_[p]] : gains[p];
    if (score <= above || candidates_[p] == other_than || !selection_.can_add(candidates_[p]))
      continue;
    best = candidates_[p];
    above = score;
  }
  return best;
}

void SwapSearch::fill() {
  while (!selection_.full()) {
    if (!incremental_) compute_gains(gains_, false);
    control_.spend(2 * static_cast<Work>(gains_.size()));
    const Index item = best_candidate(gains_, kNone, -kInfinity, !prices_.empty());
    if (item == kNone) return;
    add(item);
  }
}

void SwapSearch::start_from(const Items& wishes) {
  const Items before = items();
  selection_.clear();
  selection_.add(problem_.include());
  Items reserved = included_;
  for (const Index item : wishes) {
    if (reserved[item]-- <= 0 && position_[item] != kNone) selection_.try_add(item);
  }
  // Starting anew is cheaper than taking most of a plan apart, and it sheds rounding errors.
  const bool anew = 2 * difference(before, items()).size() > before.size();
  if (anew) evaluator_.reset();
  change_plan(evaluator_, anew ? Items{} : before, items(), control_);
  if (incremental_) compute_gains(gains_, false);
  // Gains are right to their own last digits, so a huge base cost need not hide small ones.
  const double base = problem_.objective().base_cost();
  tolerance_ = 1e-13 * std::abs(std::isnan(base) ? value() : base - value());
  fill();
}

void SwapSearch::try_trade(Index item) {
  if (!droppable(item) || item == locked_) return;
  double lost = 0;
  Index best = kNone;
  selection_.remove(item);
  if (incremental_) {
    lost = loss(item);
    find_rises(item);
    trial_gains_.resize(gains_.size());
    for (std::size_t p = 0; p < gains_.size(); ++p) trial_gains_[p] = gains_[p] + rises_[p];
    if (problem_.drawing().repeats == 1)
      best = best_candidate(trial_gains_, item, lost + tolerance_, false);
  }
  if (best != kNone || !incremental_ || problem_.drawing().repeats > 1) {
    evaluator_.add_draws(item, -1, control_);
    lost = evaluator_.gain(item, 1, control_);
    if (best == kNone) {
      trial_gains_.resize(gains_.size());
      compute_gains(trial_gains_, incremental_);
      best = best_candidate(trial_gains_, item, lost + tolerance_, false);
    }
    if (best != kNone && evaluator_.gain(best, 1, control_) <= lost + tolerance_) best = kNone;
    evaluator_.add_draws(item, 1, control_);
  }
  selection_.add(item);
  losses_[position_[item]] = lost;
  if (best == kNone) return;
  drop(item);
  add(best);
  if (!problem_.constraint().is_matroid()) fill();
}

void SwapSearch::settle(Work work_limit) {
  while (!queue_.empty()) {
    const Index item = queue_.front();
    queue_.pop_front();
    awake_[position_[item]] = 0;
    if (control_.work() < work_limit) try_trade(item);
  }
}

// A trade can open another far away, by freeing capacity, so only a sweep without any ends it.
void SwapSearch::descend(Work work_limit) {
  do {
    history_.clear();
    for (const Index item : items()) wake(item);
    settle(work_limit);
  } while (!history_.empty() && incremental_ && control_.work() < work_limit);
}

// Drops the picks that lose least, given that `item` is about to come, until it fits.
bool SwapSearch::make_room(Index item) {
  evaluator_.add_draws(item, 1, control_);
  find_rises(item);
  std::vector<std::pair<double, Index>> options;
  for (const Index pick : items()) {
    if (!droppable(pick) || pick == item) continue;
    const Index p = position_[pick];
    const double lost = rises_[p] != 0 ? loss(pick) : losses_[p];
    options.emplace_back(prices_.empty() ? lost : lost / prices_[pick], pick);
  }
  evaluator_.add_draws(item, -1, control_);
  std::sort(options.begin(), options.end());
  control_.spend(30 * static_cast<Work>(options.size()));

  // Takes picks out until the item fits, then puts back all that were not in its way.
  Items out;
  for (std::size_t k = 0; k < options.size() && !selection_.can_add(item); ++k) {
    const Index pick = options[k].second;
    const Index draws = problem_.limit(pick) - selection_.room(pick);
    if (draws > included_[pick]) selection_.remove(out.emplace_back(pick));
  }
  const bool fits = selection_.try_add(item);
  Items in_the_way;
  for (auto pick = out.rbegin(); pick != out.rend(); ++pick) {
    if (!selection_.try_add(*pick)) in_the_way.push_back(*pick);
  }
  if (fits) selection_.remove(item);
  selection_.add(in_the_way);
  for (const Index pick : in_the_way) {
    find_rises(pick);
    drop(pick);
  }
  return fits;
}

bool SwapSearch::kick(Index item, double allowed_loss, Work work_limit) {
  if (selection_.room(item) <= 0) return false;
  const std::vector<double> saved_gains = gains_;
  const std::vector<double> saved_losses = losses_;
  history_.clear();
  change_ = 0;
  if (make_room(item)) {
    add(item);
    if (!problem_.constraint().is_matroid()) fill();
    locked_ = item;
    settle(work_limit);
    locked_ = kNone;
    wake(item);
    settle(work_limit);
  }
  if (change_ >= -allowed_loss) return change_ > tolerance_;
  for (auto entry = history_.rbegin(); entry != history_.rend(); ++entry) {
    evaluator_.add_draws(entry->item, -entry->draws, control_);
    if (entry->draws > 0) {
      selection_.remove(entry->item);
    } else {
      selection_.add(entry->item);
    }
  }
  gains_ = saved_gains;
  losses_ = saved_losses;
  return false;
}

}  // namespace smsm
