// The replanning policy where a failure frees a place, or wastes a fixed cost. Prices and the guide
// choose the offers. The plan is then only a floor: it is brought up to date when the surplus would
// not pay for the offer otherwise.

#include "adaptive/replanning/replanner.hpp"
#include "adaptive/replanning/residual_search.hpp"

namespace smsm {
namespace {

// Those of `wishes` that fit, and what else the minimums want if that costs anything.
Items fitting_plan(const Items& wishes, PolicySelection& selection) {
  const auto held = static_cast<std::ptrdiff_t>(selection.items().size());
  for (const Index item : wishes) selection.try_add(item);
  if (selection.is_short()) selection.meet_minimums();
  const Items plan(selection.items().begin() + held, selection.items().end());
  for (auto item = plan.rbegin(); item != plan.rend(); ++item) selection.remove(*item);
  return plan;
}

}  // namespace

void Replanner::apply_priced(const PolicyEvent& event, Control& control) {
  const auto [kind, item, outcome] = event;
  const bool had_pending = state_.has_pending();
  const auto go_on_from = [&](Index taken, bool committed, bool fails) {
    if (committed) return;
    if (!offer_ || offer_->item != taken) {
      if (!erase_one(plan_, taken)) unsettled_ = true;
      return;
    }
    plan_ = std::move(fails ? offer_->if_declined : offer_->if_taken);
    surplus_ += offer_->change;
  };
  switch (kind) {
    case PolicyEvent::Kind::kTell:
      go_on_from(item, state_.tell(item, outcome), outcome == 0);
      guide_has_a_hole_ = outcome == 0;
      if (!erase_one(guide_, item) || !as_planned(item, outcome)) earn();
      break;
    case PolicyEvent::Kind::kSkip:
      state_.skip(item);
      if (!erase_one(guide_, item)) break;
      guide_has_a_hole_ = true;
      earn();
      break;
    case PolicyEvent::Kind::kHold:
      if (!had_pending && !basis_->valuation.choosing->problem().successes()) {
        offer_.reset();
        settle(control);
      }
      go_on_from(item, state_.hold(item), false);
      erase_one(guide_, item);
      break;
    case PolicyEvent::Kind::kRelease:
      state_.release(item);
      break;
  }
  unsettled_ = unsettled_ || kind != PolicyEvent::Kind::kHold;
  // Gains were computed beside the pending draws, and rise if one of those comes to nothing.
  const bool is_independent = basis_->valuation.choosing->problem().outcomes().independent();
  if (kind != PolicyEvent::Kind::kHold && (had_pending || !is_independent)) pricing_.forget();
  pricing_.expire();
  decided_ = false;
}

// Draws that go out side by side are a fixed plan, unless a failure among them frees a place.
std::optional<Index> Replanner::priced_for_batch(Control& control) const {
  if (!state_.has_pending() && !basis_->valuation.choosing->problem().successes()) {
    const Items plan = completed(paying(plan_, control), control).items;
    return plan.empty() ? std::nullopt : std::optional(plan.front());
  }
  if (endgame_) return endgame_->item;
  return offer_ ? std::optional(offer_->item) : std::nullopt;
}

std::optional<Replanner::Offer> Replanner::priced_offer(Control& control) {
  const Expectations& choosing = *basis_->valuation.choosing;
  if (state_.has_pending() && !choosing.problem().successes()) {
    if (unsettled_ || plan_.empty()) settle(control);
    if (plan_.empty()) return std::nullopt;
    const Items rest(plan_.begin() + 1, plan_.end());
    return Offer{plan_.front(), rest, rest};
  }
  PolicySelection selection = state_.selection(control);
  const std::unique_ptr<Evaluator> evaluator = state_.evaluator(choosing, control);
  const Items pending = state_.committed();
  change_plan(*evaluator, {}, pending, control);
  std::vector<double> room;
  const OfferPricing::Standing now{*evaluator, selection, pending,
                                   basis_->valuation.offers->chances(state_, room, control)};
  pricing_.survey(now, control);
  reprice(now, control);
  if (basis_->successes && surprised_ && credit_ >= basis_->setup_work && !selection.full())
    renew_guide(now, control);

  std::optional<Index> item =
      if_it_pays(choosing.problem(), pricing_.best(now, control), *evaluator, selection, control);
  const auto guided = guide_has_a_hole_ ? std::nullopt : pricing_.best_among(guide_, now, control);
  if (guided && guided != item && !(item && betters_guide(*item, now, control))) item = guided;
  if (!item) {
    if (!plan_.empty() && pending.empty()) settle(control);
    return std::nullopt;
  }
  // Nothing is promised for offers that go out side by side.
  if (!pending.empty()) return Offer{*item, plan_, plan_};
  return affordable(*item, now, control);
}

// A rehearsal may cost more than an offer earns, and the prices then stay for a few offers.
void Replanner::reprice(const OfferPricing::Standing& now, Control& control) {
  const double earned = std::max(
      basis_->parameters.least_pricing_work * basis_->effort,
      basis_->surprise_chance * basis_->run_work / static_cast<double>(basis_->plan.size() + 1));
  pricing_credit_ = std::min(pricing_credit_, 0.0) + earned;
  if (pricing_credit_ <= 0) return;
  const Work before = control.work();
  pricing_.set_prices(now, basis_->foresight, control);
  pricing_credit_ -= static_cast<double>(control.work() - before);
}

void Replanner::renew_guide(const OfferPricing::Standing& now, Control& control) {
  const Work before = control.work();
  const Problem& problem = basis_->valuation.choosing->problem();
  const auto work =
      static_cast<Work>(std::max(credit_ - basis_->setup_work, basis_->setup_work / 2));
  const std::vector<double> costs = costs_of_successes(problem, pricing_, now.chances);
  const auto rest = residual_problem(*basis_->successes, state_, {}, costs, control);
  guide_ = improved(*basis_, *rest, candidates(control), guide_, work, state_, control);
  surprised_ = guide_has_a_hole_ = false;
  const auto spent = static_cast<double>(control.work() - before);
  work_left_ -= spent;
  credit_ = std::max(credit_ - spent, 0.0);
}

// Whether the item would outrank one of the guide's even if all of those succeeded. The guide has
// then left it out for its prices, which have changed since.
bool Replanner::betters_guide(Index item, const OfferPricing::Standing& now,
                              Control& control) const {
  const std::vector<double> gains = next_draw_gains(now.evaluator, guide_, control);
  double lowest = kInfinity;
  for (std::size_t k = 0; k < guide_.size(); ++k)
    lowest = std::min(lowest, pricing_.index(guide_[k], gains[k], now.chances[guide_[k]]));
  const std::unique_ptr<Evaluator> sure = state_.evaluator(*basis_->successes, control);
  change_plan(*sure, {}, guide_, control);
  const double gain = now.chances[item] * sure->gain(item, 1, control) -
                      basis_->valuation.choosing->problem().fixed_cost(item);
  return pricing_.index(item, gain, now.chances[item]) > std::max(lowest, 0.0);
}

// The offer of `item` if the surplus pays for it, if need be after mending the plan. Otherwise the
// best offer from the plan.
Replanner::Offer Replanner::affordable(Index item, const OfferPricing::Standing& now,
                                       Control& control) {
  plan_ = by_gain(fitting_plan(plan_, now.selection), now.evaluator, control);
  Offer offer = weighed(item, plan_, now, control);
  if (surplus_ + offer.change >= 0) return offer;
  const Work before = control.work();
  settle(control);
  const bool may_search = work_left_ >= basis_->setup_work * static_cast<double>(plan_.size());
  double value = plan_value(control);
  ValuedPlan found = completed(
      may_search ? improved_plan(*basis_, state_, candidates(control), plan_, 0, control) : Items(),
      control);
  if (found.value > value) adopt(std::move(found), value);
  plan_ = by_gain(plan_, now.evaluator, control);
  offer = weighed(item, plan_beside(item, now.chances[item], control), now, control);
  work_left_ -= static_cast<double>(control.work() - before);
  if (surplus_ + offer.change >= 0 || plan_.empty()) return offer;
  return weighed(pricing_.best_among(plan_, now, control).value_or(plan_.front()), plan_, now,
                 control);
}

// The plan's draws by what each adds to all the others if the item succeeds, from the most down.
Items Replanner::plan_beside(Index item, double chance, Control& control) const {
  const auto evaluator = state_.evaluator(*basis_->valuation.choosing, control);
  change_plan(*evaluator, {}, plan_, control);
  std::vector<std::pair<double, Index>> ranked;
  for (const Index draw : plan_)
    ranked.emplace_back((chance - 1) * evaluator->gain(draw, -1, control), draw);
  evaluator->add_draws(item, 1, control);
  for (auto& [change, draw] : ranked) change += evaluator->gain(draw, -1, control);
  std::sort(ranked.begin(), ranked.end());
  Items sorted;
  for (const auto& entry : ranked) sorted.push_back(entry.second);
  return sorted;
}

// The last draws of `beside`, which is the plan in some order, make way for the item. If it fails,
// its place goes back to the plan.
Replanner::Offer Replanner::weighed(Index item, const Items& beside,
                                    const OfferPricing::Standing& now, Control& control) {
  if (Items others = plan_; erase_one(others, item)) return {item, others, others};
  Offer offer{item, {}, {}};
  const double failure = 1 - now.chances[item];
  now.selection.add(item);
  offer.if_declined = offer.if_taken = fitting_plan(beside, now.selection);
  if (failure > 0 && basis_->valuation.choosing->problem().successes()) {
    now.selection.waive(item);
    offer.if_declined = fitting_plan(plan_, now.selection);
    now.selection.waive(item, -1);
  }
  now.selection.remove(item);

  const std::unique_ptr<Evaluator> evaluator =
      state_.evaluator(*basis_->valuation.choosing, control);
  Items held;
  const auto value_of = [&](const Items& draws) {
    change_plan(*evaluator, std::exchange(held, draws), draws, control);
    return evaluator->value(control);
  };
  const double before = value_of(plan_);
  offer.change = value_of(joined({item}, offer.if_taken)) - before;
  if (offer.if_declined == offer.if_taken) return offer;
  value_of(offer.if_taken);
  evaluator->observe(item, 0, control);
  const double without_the_place = evaluator->value(control);
  offer.change += failure * (value_of(offer.if_declined) - without_the_place);
  return offer;
}

}  // namespace smsm
