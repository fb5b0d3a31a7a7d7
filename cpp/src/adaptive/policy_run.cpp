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
      offers_(basis.offers.get()),
      state_(problem_) {
  if (offers_ != nullptr && problem_.successes()) pricing_ = OfferPricing(*offers_);
  selection_.add(problem_.include());
}

std::optional<Index> PolicyRun::ask(Control& control) {
  if (const auto included = state_.next_included()) return included;
  return if_it_pays(problem_, best_offer(true, control), *evaluator_, selection_, control);
}

OfferPricing::Standing PolicyRun::surveyed(Control& control) {
  selection_.charge(control);
  const OfferPricing::Standing now{*evaluator_, selection_, state_.owed(),
                                   offers_->chances(state_, chances_, control)};
  pricing_.survey(now, control);
  return now;
}

std::optional<Index> PolicyRun::best_offer(bool sets_prices, Control& control) {
  selection_.charge(control);
  if (!pricing_) {
    const auto best = queue_.best(*evaluator_, selection_, control);
    return best ? std::optional(best->item) : std::nullopt;
  }
  const OfferPricing::Standing now = surveyed(control);
  if (sets_prices) pricing_.set_prices(now, OfferPricing::Foresight::kGainsStay, control);
  return pricing_.best(now, control);
}

bool PolicyRun::can_take(Index item, Control& control) {
  selection_.charge(control);
  return owes(item) || selection_.can_add(item);
}

bool PolicyRun::can_take_failure(Index item, Control& control) {
  selection_.charge(control);
  return owes(item) || selection_.can_add_failure(item);
}

Index PolicyRun::draws_of(Index item) const {
  if (problem_.drawing().repeats == 1) return 0;
  const auto owed =
      static_cast<Index>(std::count(state_.owed().begin(), state_.owed().end(), item));
  return problem_.limit(item) - selection_.room(item) - owed;
}

void PolicyRun::tell(Index item, double outcome, Control& control) {
  selection_.charge(control);
  state_.tell(item, outcome);
  state_.catch_up(selection_, changes_heard_);
  // News about one of correlated items can raise the gains of the others.
  const bool gains_may_rise = evaluator_->observe(item, outcome, control);
  if (pricing_) return gains_may_rise ? pricing_.forget() : pricing_.expire();
  if (gains_may_rise) queue_.forget();
  if (outcome == 0 && problem_.successes()) queue_.reopen();
  queue_.expire();
}

void PolicyRun::expect(Index item, Control& control) {
  selection_.charge(control);
  state_.take(item);
  state_.catch_up(selection_, changes_heard_);
  evaluator_->add_draws(item, 1, control);
  queue_.expire();
  if (pricing_) pricing_.expire();
}

void PolicyRun::expect_offers(Items& batch, std::size_t count, Control& control) {
  if (!pricing_ || state_.next_included() || batch.size() >= count) return;
  const auto take = [&](Index item) {
    if (if_it_pays(problem_, item, *evaluator_, selection_, control) != item) return false;
    expect(batch.emplace_back(item), control);
    return batch.size() < count;
  };
  pricing_.offer_in_turn(surveyed(control), take, control);
}

void PolicyRun::settle(Index item, double outcome, Control& control) {
  evaluator_->set(item, {outcome, 0}, control);
  settled_any_ = true;
}

std::optional<Index> PolicyRun::ask_if_clear(Control& control) {
  if (const auto included = state_.next_included()) return included;
  if (pricing_)
    return if_it_pays(problem_, best_offer(false, control), *evaluator_, selection_, control);
  selection_.charge(control);
  const auto best = queue_.best(*evaluator_, selection_, control);
  if (!best) return std::nullopt;
  highest_priority_ = std::max(highest_priority_, best->priority);
  if (!settled_any_) return ask(control);
  selection_.restrict(best->item, 0);
  const auto second = queue_.best(*evaluator_, selection_, control);
  const double margin = kClearLead * best->priority + kClearLeadOfHighest * highest_priority_;
  met_a_tie_ = second && best->priority - second->priority <= margin;
  // Under fixed costs, to stop is a rival too.
  met_a_tie_ = met_a_tie_ || (problem_.has_fixed_costs() && best->priority <= margin);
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

void PolicyRun::restart(const PolicyRun& start, Control& control) {
  evaluator_->reset();
  selection_.start_anew();
  selection_.add(problem_.include());
  queue_ = start.queue_;
  pricing_ = start.pricing_;
  state_ = start.state_;
  changes_heard_ = 0;
  control.spend(problem_.size());
}

void PolicyRun::learn_gains(const PolicyRun& other) {
  queue_ = other.queue_;
  queue_.expire();
  pricing_ = other.pricing_;
  if (pricing_) pricing_.expire();
}

void PolicyRun::warm_up(Control& control) { best_offer(true, control); }

}  // namespace smsm
