#include "adaptive/replanner.hpp"

#include <numeric>

#include "adaptive/endgame.hpp"
#include "greedy/lazy_queue.hpp"
#include "search/annealing.hpp"

namespace smsm {
namespace {

bool contains(const Items& items, Index item) {
  return std::find(items.begin(), items.end(), item) != items.end();
}

bool erase_one(Items& items, Index item) {
  const auto found = std::find(items.begin(), items.end(), item);
  if (found == items.end()) return false;
  items.erase(found);
  return true;
}

Items joined(Items first, const Items& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// From the highest gain down.
Items by_gain(const Items& items, Evaluator& evaluator, Control& control) {
  const std::vector<double> gains = next_draw_gains(evaluator, items, control);
  std::vector<std::size_t> places(items.size());
  std::iota(places.begin(), places.end(), 0);
  std::stable_sort(places.begin(), places.end(),
                   [&](std::size_t a, std::size_t b) { return gains[a] > gains[b]; });
  Items sorted;
  sorted.reserve(items.size());
  for (const std::size_t place : places) sorted.push_back(items[place]);
  control.spend(50 * static_cast<Work>(items.size()));
  return sorted;
}

// Local search on a residual problem from `start`: a descent, and then annealing if `work` allows.
Items improved(const ReplanningBasis& basis, const Expectations& rest, const Items& candidates,
               const Items& start, Work work, Stream stream, Control& control) {
  const ReplanningParameters& p = basis.parameters;
  const Items& included = rest.problem().include();
  const Items wishes = joined(included, start);
  const Work began = control.work();
  const auto indexed =
      std::make_shared<const Candidates>(rest.problem(), candidates, wishes, control);
  RandomSequence random(stream);
  SwapSearch search(rest, indexed, random, control);
  search.load(wishes);

  const Work loaded = control.work();
  const Work end = loaded + std::max(work, loaded - began);
  Annealing descent(search, {});
  descent.resume(end, control);
  Items best = search.items();
  const double sweep = static_cast<double>(control.work() - loaded) /
                       static_cast<double>(descent.moves() + 1) *
                       static_cast<double>(search.picks().size());
  // One sweep's worth is kept for the descent at the end.
  const double cooling = std::min(static_cast<double>(loaded + work - control.work()) - sweep,
                                  p.most_sweeps * basis.effort * sweep);
  if (indexed->neighborhood() != nullptr && sweep > 0 && cooling >= p.least_sweeps * sweep) {
    const double before = search.value();
    Annealing annealing(search, {static_cast<Work>(cooling), p.first_temperature,
                                 p.last_temperature, p.money_share});
    annealing.resume(end + static_cast<Work>(2 * sweep), control);
    if (Items passed = annealing.passed_best(); !passed.empty()) {
      best = std::move(passed);
    } else if (search.value() > before) {
      best = search.items();
    }
  }
  return {best.data() + included.size(), best.data() + best.size()};
}

Stream stream_for(const ReplanningBasis& basis, const PolicyState& state) {
  // The engine's own searches take the first few branches.
  constexpr std::uint64_t kBranch = 1'000'000;
  const Stream all(basis.valuation.choosing->options().seed, Purpose::kPerturbation);
  return all.fork(kBranch).fork(state.told().size());
}

Items improved_plan(const ReplanningBasis& basis, const PolicyState& state, const Items& candidates,
                    const Items& start, Work work, Control& control) {
  const auto rest = residual_problem(*basis.valuation.choosing, state, {}, control);
  return improved(basis, *rest, candidates, start, work, stream_for(basis, state), control);
}

}  // namespace

Replanner::Replanner(const ReplanningBasis& basis)
    : basis_(&basis),
      state_(basis.valuation.choosing->problem()),
      plan_(basis.plan),
      guide_(basis.guide),
      work_left_(basis.run_work) {}

std::optional<Index> Replanner::ask(Control& control) {
  decide(control);
  return endgame_item_ ? endgame_item_ : ask_for_batch(control);
}

std::optional<Index> Replanner::ask_for_batch(Control& control) {
  decide(control);
  if (const std::optional<Index> included = state_.next_included()) return included;
  if (broken_) repair(control);
  return plan_.empty() ? std::nullopt : std::optional(plan_.front());
}

void Replanner::apply(const PolicyEvent& event, Control& control) {
  const Index item = event.item;
  decide(control);
  switch (event.kind) {
    case PolicyEvent::Kind::kTell:
      take(item, state_.tell(item, event.outcome));
      if (broken_ || !as_planned(item, event.outcome)) earn();
      break;
    case PolicyEvent::Kind::kSkip: {
      const Problem& problem = basis_->valuation.choosing->problem();
      const bool freed = state_.skip(item) || contains(plan_, item);
      const bool guided = contains(guide_, item);
      for (Items* items : {&plan_, &guide_})
        items->erase(std::remove(items->begin(), items->end(), item), items->end());
      if (freed || guided) earn();
      // What was held back for the item may now be free for others.
      broken_ = broken_ || freed || !problem.constraint().minimums().empty();
      if (!broken_ && !guided && !endgame_item_) return;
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
  endgame_item_.reset();
  if (state_.next_included()) return;
  const Problem& problem = basis_->valuation.choosing->problem();
  if (problem.deterministic() && !surprised_ && !broken_) return;
  if (decide_by_endgame(control)) return;
  if (broken_) repair(control);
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
  if (state_.has_pending() || !may_be_small || (plan_.empty() && !broken_)) return false;
  const std::optional<EndgameMove> move = solve_endgame(
      basis_->valuation.choosing->problem(), state_, plan_, basis_->endgame_cases, control);
  if (!move) return false;
  endgame_item_ = move->item;
  if (!endgame_gain_) endgame_gain_ = move->value - plan_value(control);
  return true;
}

// Nothing is promised once the policy's advice was not or could not be taken.
void Replanner::repair(Control& control) {
  const Work before = control.work();
  plan_ = completed(plan_, control).items;
  broken_ = false;
  work_left_ -= static_cast<double>(control.work() - before);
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
        residual_problem(successes, state_, basis_->equivalent->limit_for(plan_), control);
    const auto plan_work = static_cast<Work>(p.plan_share * static_cast<double>(work));
    guide_ = improved(*basis_, *rest, items, guide_, work - plan_work, stream_for(*basis_, state_),
                      control);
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

// Those of `wishes` that fit, and then greedy's picks until nothing does.
ValuedPlan Replanner::completed(const Items& wishes, Control& control) const {
  const Expectations& choosing = *basis_->valuation.choosing;
  Selection selection = state_.selection(control);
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
    if (!best) break;
    selection.add(best->item);
    evaluator->add_draws(best->item, 1, control);
    queue.expire();
    plan.items.push_back(best->item);
  }
  plan.value = evaluator->value(control);
  return plan;
}

// What mends a failure may have been of no use to the first plans, but adds much to this one.
Items Replanner::candidates(Control& control) const {
  const Expectations& choosing = *basis_->valuation.choosing;
  Selection selection = state_.selection(control);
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
