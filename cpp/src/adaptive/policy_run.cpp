#include "adaptive/policy_run.hpp"

namespace smsm {
namespace {

// Rounding errors stay far below these shares of a gain, and of the highest gain that came before.
constexpr double kClearLead = 1e-9;
constexpr double kClearLeadOfHighest = 1e-12;

}  // namespace

PolicyRun::PolicyRun(const PolicyBasis& basis, Control& control)
    : problem_(basis.choosing->problem()),
      evaluator_(basis.choosing->evaluator(Use::kPolicy)),
      selection_(problem_, control),
      queue_(problem_.size(), LazyQueue::Weight::kNextDraw, basis.prices),
      state_(problem_) {
  selection_.add(problem_.include());
}

std::optional<Index> PolicyRun::ask(Control& control) {
  if (const auto included = state_.next_included()) return included;
  selection_.charge(control);
  const auto best = queue_.best(*evaluator_, selection_, control);
  return best ? std::optional(best->item) : std::nullopt;
}

bool PolicyRun::can_take(Index item, Control& control) {
  selection_.charge(control);
  return owes(item) || selection_.can_add(item);
}

Index PolicyRun::take(Index item, Control& control) {
  selection_.charge(control);
  state_.take(item);
  state_.catch_up(selection_, changes_heard_);
  if (problem_.drawing().repeats == 1) return 0;
  const auto still_owed =
      static_cast<Index>(std::count(state_.owed().begin(), state_.owed().end(), item));
  return problem_.limit(item) - selection_.room(item) - still_owed - 1;
}

void PolicyRun::observe(Index item, double outcome, Control& control) {
  // News about one of correlated items can raise the gains of the others.
  if (evaluator_->observe(item, outcome, control)) queue_.forget();
  queue_.expire();
}

void PolicyRun::expect(Index item, Control& control) {
  evaluator_->add_draws(item, 1, control);
  queue_.expire();
}

void PolicyRun::settle(Index item, double outcome, Control& control) {
  evaluator_->set(item, {outcome, 0}, control);
  settled_any_ = true;
}

std::optional<Index> PolicyRun::ask_if_clear(Control& control) {
  if (const auto included = state_.next_included()) return included;
  selection_.charge(control);
  const auto best = queue_.best(*evaluator_, selection_, control);
  if (!best) return std::nullopt;
  highest_priority_ = std::max(highest_priority_, best->priority);
  if (!settled_any_) return best->item;
  selection_.restrict(best->item, 0);
  const auto second = queue_.best(*evaluator_, selection_, control);
  const double margin = kClearLead * best->priority + kClearLeadOfHighest * highest_priority_;
  met_a_tie_ = second && best->priority - second->priority <= margin;
  return met_a_tie_ ? std::nullopt : std::optional(best->item);
}

void PolicyRun::skip(Index item) {
  const bool was_included = state_.skip(item);
  state_.catch_up(selection_, changes_heard_);
  // What was held back for this item may now be free for others.
  if (was_included || !problem_.constraint().minimums().empty()) queue_.reopen();
}

Items PolicyRun::fitting(const Items& items, Control& control) {
  selection_.charge(control);
  Items owed = state_.owed();
  Items kept;
  const std::size_t taken = selection_.items().size();
  for (const Index item : items) {
    const auto reserved = std::find(owed.begin(), owed.end(), item);
    if (reserved != owed.end()) {
      owed.erase(reserved);
    } else if (!selection_.try_add(item)) {
      continue;
    }
    kept.push_back(item);
  }
  while (selection_.items().size() > taken) selection_.remove(selection_.items().back());
  return kept;
}

std::vector<Outcome> PolicyRun::outcomes() const {
  std::vector<Outcome> seen;
  for (const Move& taken : as_states(selection_.items()))
    seen.push_back({taken.item, evaluator_->state(taken.item).seen});
  return seen;
}

void PolicyRun::restart(const PolicyRun& start, Control& control) {
  evaluator_->reset();
  selection_.clear();
  selection_.add(problem_.include());
  queue_ = start.queue_;
  state_ = start.state_;
  changes_heard_ = 0;
  control.spend(problem_.size());
}

void PolicyRun::learn_gains(const PolicyRun& other) {
  queue_ = other.queue_;
  queue_.expire();
}

void PolicyRun::warm_up(Control& control) {
  selection_.charge(control);
  queue_.best(*evaluator_, selection_, control);
}

}  // namespace smsm
