#include "adaptive/replanning/replanner.hpp"

#include "adaptive/replanning/residual_search.hpp"
#include "greedy/lazy_queue.hpp"

namespace smsm {

Replanner::Replanner(const ReplanningBasis& basis)
    : basis_(&basis),
      state_(basis.valuation.choosing->problem()),
      plan_(basis.plan),
      guide_(basis.guide),
      work_left_(basis.run_work),
      pricing_(basis.pricing) {}

std::optional<Index> Replanner::ask(Control& control) {
  decide(control);
  if (endgame_) return endgame_->item;
  if (!pricing_ || state_.next_included()) return ask_for_batch(control);
  return offer_ ? std::optional(offer_->item) : std::nullopt;
}

std::optional<Index> Replanner::ask_for_batch(Control& control) {
  decide(control);
  if (const std::optional<Index> included = state_.next_included()) return included;
  if (pricing_) return priced_for_batch(control);
  if (broken_) repair(control);
  return plan_.empty() ? std::nullopt : std::optional(plan_.front());
}

void Replanner::apply(const PolicyEvent& event, Control& control) {
  const Index item = event.item;
  decide(control);
  if (pricing_) return apply_priced(event, control);
  const Problem& problem = basis_->valuation.choosing->problem();
  switch (event.kind) {
    case PolicyEvent::Kind::kTell:
      take(item, state_.tell(item, event.outcome));
      if (broken_ || !as_planned(item, event.outcome)) earn();
      unsettled_ = unsettled_ ||
                   (problem.has_fixed_costs() && (surprised_ || !problem.deterministic())) ||
                   (problem.successes() && event.outcome == 0);
      break;
    case PolicyEvent::Kind::kSkip: {
      const bool freed = state_.skip(item) || contains(plan_, item);
      const bool guided = contains(guide_, item);
      for (Items* items : {&plan_, &guide_})
        items->erase(std::remove(items->begin(), items->end(), item), items->end());
      if (freed || guided) earn();
      // What was held back for the item may now be free for others.
      broken_ = broken_ || freed || !problem.constraint().minimums().empty();
      if (!broken_ && !guided && !(endgame_ && endgame_->item)) return;
      break;
    }
    case PolicyEvent::Kind::kHold:
      ask_for_batch(control);
      take(item, state_.hold(item));
      break;
    case PolicyEvent::Kind::kRelease:
      if (!state_.release(item)) plan_.insert(plan_.begin(), item);
      break;
  }
  decided_ = false;
}

void Replanner::take(Index item, bool committed) {
  erase_one(guide_, item);
  if (!committed && !erase_one(plan_, item)) broken_ = true;
}

bool Replanner::as_planned(Index item, double outcome) const {
  const Distribution& outcomes = basis_->valuation.choosing->problem().outcomes();
  const Span<const Atom> atoms = outcomes.atoms(item);
  const bool plain = atoms.size() == 1 || (atoms.size() == 2 && atoms[0].value == 0);
  return plain && outcome == atoms.back().value;
}

// Early surprises get more, since more of the plan can still answer to them.
void Replanner::earn() {
  const ReplanningParameters& p = basis_->parameters;
  const auto picks = static_cast<double>(plan_.size());
  const double expected = 1 + basis_->surprise_chance * picks;
  const double part_left = (picks + 1) / static_cast<double>(basis_->plan.size() + 1);
  const double share = std::min({p.earning_rate / expected, p.most_earned, part_left});
  credit_ += share * std::max(work_left_ - credit_, 0.0);
  surprised_ = true;
}

void Replanner::decide(Control& control) {
  if (std::exchange(decided_, true)) return;
  endgame_.reset();
  offer_.reset();
  if (state_.next_included()) return;
  const Problem& problem = basis_->valuation.choosing->problem();
  if (problem.deterministic() && !surprised_ && !broken_ && !pricing_) return;
  if (decide_by_endgame(control)) return;
  if (pricing_) {
    offer_ = priced_offer(control);
    return;
  }
  if (broken_) repair(control);
  if (unsettled_) settle(control);
  if (plan_.empty()) return;

  const Work before = control.work();
  if (plan_.size() == 1) {
    // The best last draw is the greedy one.
    double value = plan_value(control);
    if (ValuedPlan greedy = completed({}, control); greedy.value > value)
      adopt(std::move(greedy), value);
  } else if (wants_replanning()) {
    replan(control);
  }
  const auto spent = static_cast<double>(control.work() - before);
  work_left_ -= spent;
  credit_ = std::max(credit_ - spent, 0.0);
}

bool Replanner::decide_by_endgame(Control& control) {
  // The plan's own subsets are among the cases.
  const bool may_be_small = std::exp2(static_cast<double>(plan_.size())) <= basis_->endgame_cases;
  const bool is_over = plan_.empty() && !broken_ && !unsettled_ && !pricing_;
  if (state_.has_pending() || !may_be_small || is_over) return false;
  endgame_ = solve_endgame(basis_->valuation.choosing->problem(), state_, plan_,
                           basis_->endgame_cases, control);
  if (endgame_ && !final_surplus_)
    final_surplus_ = surplus_ + (endgame_->value - plan_value(control));
  return endgame_.has_value();
}

// Nothing is promised once the policy's advice was not or could not be taken.
void Replanner::repair(Control& control) {
  const Work before = control.work();
  plan_ = completed(paying(plan_, control), control).items;
  broken_ = unsettled_ = false;
  work_left_ -= static_cast<double>(control.work() - before);
}

// It drops what no longer pays and adds what now does, neither of which can lower the value.
void Replanner::settle(Control& control) {
  const double before = plan_value(control);
  ValuedPlan settled = completed(paying(plan_, control), control);
  surplus_ += std::max(settled.value - before, 0.0);
  plan_ = std::move(settled.items);
  broken_ = unsettled_ = false;
}

// After an outcome that went as planned, only the guide can call for a change, and a quick one.
bool Replanner::wants_replanning() const {
  if (surprised_) return credit_ >= basis_->setup_work;
  if (!basis_->equivalent || state_.has_pending()) return false;
  const double reserve = basis_->setup_work * static_cast<double>(plan_.size());
  if (work_left_ < reserve) return false;
  if (!guide_.empty() && plan_.front() != guide_.front()) return true;
  const ExtraLimit limit = basis_->equivalent->limit_for(plan_);
  double cost = 0;
  for (const Index item : guide_) cost += limit.costs.empty() ? 1 : limit.costs[item];
  // A run of luck has left the means for one and a half more successes.
  const auto count = static_cast<double>(guide_.size());
  return guide_.empty() ? limit.total >= 1 : limit.total >= cost * (count + 1.5) / count;
}

void Replanner::replan(Control& control) {
  const ReplanningParameters& p = basis_->parameters;
  const double spare = std::exchange(surprised_, false) ? credit_ - basis_->setup_work : 0;
  const auto work = static_cast<Work>(std::max(spare, basis_->setup_work / 2));
  const Items items = candidates(control);
  double value = plan_value(control);
  if (basis_->equivalent) {
    const Expectations& successes = *basis_->equivalent->successes;
    const auto rest =
        residual_problem(successes, state_, basis_->equivalent->limit_for(plan_), {}, control);
    const auto plan_work = static_cast<Work>(p.plan_share * static_cast<double>(work));
    guide_ = improved(*basis_, *rest, items, guide_, work - plan_work, state_, control);
    guide_ = by_gain(guide_, *state_.evaluator(*basis_->valuation.choosing, control), control);
    follow_guide(items, value, plan_work, control);
  } else {
    ValuedPlan found =
        completed(improved_plan(*basis_, state_, items, plan_, work, control), control);
    if (found.value > value) adopt(std::move(found), value);
  }
  order(control);
}

// The plan takes in the whole guide if the surplus allows, or else the guide's first item.
void Replanner::follow_guide(const Items& candidates, double value, Work work, Control& control) {
  const ValuedPlan whole = completed(guide_, control);
  if (!guide_.empty() && adopt(whole, value)) return;
  const Items& start = whole.value > value ? whole.items : plan_;
  ValuedPlan found =
      completed(improved_plan(*basis_, state_, candidates, start, work, control), control);
  if (found.value > value) adopt(std::move(found), value);
  if (guide_.empty() || adopt(whole, value) || contains(plan_, guide_.front())) return;

  PolicyState pinned = state_;
  pinned.hold(guide_.front());
  const Items others = improved_plan(*basis_, pinned, candidates, plan_, 0, control);
  adopt(completed(joined({guide_.front()}, others), control), value);
}

// `value` is that of the present plan, and then of the one that is kept.
bool Replanner::adopt(ValuedPlan plan, double& value) {
  const double surplus = surplus_ + (plan.value - value);
  if (surplus < 0) return false;
  surplus_ = surplus;
  value = plan.value;
  plan_ = std::move(plan.items);
  return true;
}

// The least valuable draws come last, since they are the ones to give up after a failure.
void Replanner::order(Control& control) {
  Items others = by_gain(plan_, *state_.evaluator(*basis_->valuation.choosing, control), control);
  plan_.clear();
  for (const Index item : guide_) {
    if (erase_one(others, item)) plan_.push_back(item);
  }
  plan_ = joined(std::move(plan_), others);
}

double Replanner::plan_value(Control& control) const {
  PolicySelection selection = state_.selection(control);
  Items draws = state_.committed();
  for (const Index item : plan_) {
    if (selection.try_add(item)) draws.push_back(item);
  }
  const auto evaluator = state_.evaluator(*basis_->valuation.choosing, control);
  change_plan(*evaluator, {}, draws, control);
  return evaluator->value(control);
}

// Without the draws that cost more than they add to the rest, from the last to the first. Those
// that a minimum needs stay.
Items Replanner::paying(Items wishes, Control& control) const {
  const Expectations& choosing = *basis_->valuation.choosing;
  if (!choosing.problem().has_fixed_costs()) return wishes;
  const Items draws = joined(state_.committed(), wishes);
  Surplus surplus(choosing.problem().constraint());
  surplus.add(draws);
  for (const Outcome& seen : state_.told()) surplus.add(seen.item);
  const std::unique_ptr<Evaluator> evaluator = state_.evaluator(choosing, control);
  change_plan(*evaluator, {}, draws, control);
  for (auto item = wishes.end(); item != wishes.begin();) {
    --item;
    if (surplus.needs(*item) || evaluator->gain(*item, -1, control) < 0) continue;
    evaluator->add_draws(*item, -1, control);
    surplus.add(*item, -1);
    item = wishes.erase(item);
  }
  return wishes;
}

// Those of `wishes` that fit, and then greedy's picks until nothing does, or nothing pays.
ValuedPlan Replanner::completed(const Items& wishes, Control& control) const {
  const Expectations& choosing = *basis_->valuation.choosing;
  PolicySelection selection = state_.selection(control);
  const std::unique_ptr<Evaluator> evaluator = state_.evaluator(choosing, control);
  ValuedPlan plan;
  for (const Index item : wishes) {
    if (selection.try_add(item)) plan.items.push_back(item);
  }
  change_plan(*evaluator, {}, joined(state_.committed(), plan.items), control);
  LazyQueue queue(choosing.problem().size(), LazyQueue::Weight::kNextDraw,
                  basis_->valuation.prices);
  while (!selection.full()) {
    const auto best = queue.best(*evaluator, selection, control);
    const std::optional<Index> item =
        if_it_pays(choosing.problem(), best ? std::optional(best->item) : std::nullopt, *evaluator,
                   selection, control);
    if (!item) break;
    selection.add(*item);
    evaluator->add_draws(*item, 1, control);
    queue.expire();
    plan.items.push_back(*item);
  }
  plan.value = evaluator->value(control);
  return plan;
}

// What mends a failure may have been of no use to the first plans, but adds much to this one.
Items Replanner::candidates(Control& control) const {
  const Expectations& choosing = *basis_->valuation.choosing;
  PolicySelection selection = state_.selection(control);
  Items fitting;
  for (Index item = 0; item < choosing.problem().size(); ++item) {
    if (selection.can_add(item)) fitting.push_back(item);
  }
  const std::size_t extra = basis_->parameters.least_extra_candidates + 2 * plan_.size();
  if (basis_->candidates.empty() || fitting.size() <= extra) return fitting;
  const std::unique_ptr<Evaluator> evaluator = state_.evaluator(choosing, control);
  change_plan(*evaluator, {}, joined(state_.committed(), plan_), control);
  Items items = by_gain(fitting, *evaluator, control);
  items.resize(extra);
  for (const Index item : basis_->candidates) {
    if (selection.can_add(item)) items.push_back(item);
  }
  return joined(joined(std::move(items), plan_), guide_);
}

}  // namespace smsm
