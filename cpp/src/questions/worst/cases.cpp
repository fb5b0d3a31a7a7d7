#include "questions/worst/cases.hpp"

#include <numeric>

#include "estimation/evaluation.hpp"
#include "model/selection.hpp"
#include "presolve/simplified.hpp"
#include "smsm/constraints/laminar.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

std::vector<double> each_case(const std::vector<Case>& cases, double Case::* member) {
  std::vector<double> values;
  for (const Case& own : cases) values.push_back(own.*member);
  return values;
}

}  // namespace

Items Case::own(Span<const Index> plan) const {
  Items numbers;
  for (const Index item : plan) {
    const auto found = std::lower_bound(items->begin(), items->end(), item);
    if (found != items->end() && *found == item)
      numbers.push_back(static_cast<Index>(found - items->begin()));
  }
  return numbers;
}

Estimate Case::with_everything(const Problem& limits, Control& control) const {
  std::vector<Move> states;
  for (Index number = 0; number < problem().size(); ++number) {
    if (const double draws = limits.limit((*items)[number]); draws > 0)
      states.push_back({number, {0, draws}});
  }
  const Estimate worth =
      estimate(problem(), states, expectations->options(), control, Purpose::kCheck);
  return {scale * worth.value + offset, scale * worth.standard_error};
}

Memberships::Memberships(const std::vector<const Items*>& members, std::size_t items)
    : starts_(items + 1) {
  for (const Items* own : members) {
    for (const Index item : *own) ++starts_[item];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  entries_.resize(starts_.back());
  for (auto c = static_cast<Index>(members.size()); c-- > 0;) {
    Index number = 0;
    for (const Index item : *members[c]) entries_[--starts_[item]] = {c, number++};
  }
}

Cases::Cases(const Problem& problem, std::vector<Case> cases, double tail)
    : cases_(std::move(cases)),
      tail_(each_case(cases_, &Case::mass), tail),
      total_(each_case(cases_, &Case::share), 1),
      charges_(problem.fixed_costs().begin(), problem.fixed_costs().end()),
      gain_works_(problem.size()) {
  constexpr double kCallWork = 20;
  std::vector<const Items*> members;
  for (const Case& own : cases_) {
    members.push_back(own.items.get());
    exact_ = exact_ && own.expectations->exact(Use::kWholePlans);
    const double work =
        kCallWork + own.expectations->pass_work() / std::max(own.problem().size(), 1);
    for (const Index item : *own.items) gain_works_[item] += work;
    pass_work_ += work * own.problem().size();
  }
  memberships_ = Memberships(members, problem.size());
}

std::vector<Estimate> Cases::figures(const Items& plan, Purpose purpose, Control& control) const {
  CompensatedSum charges;
  for (const Index item : plan) charges.add(charge(item));
  std::vector<Estimate> found;
  for (const Case& own : cases_) {
    const Items items = own.own(plan);
    const std::unique_ptr<Evaluator> evaluator = own.expectations->evaluator();
    change_plan(*evaluator, {}, items, control);
    const Estimate worth =
        own.expectations->value(as_states(items), evaluator->value(control), purpose, control);
    found.push_back(
        {own.scale * worth.value + own.offset - charges.value(), own.scale * worth.standard_error});
  }
  return found;
}

Case case_of(const Problem& problem, std::shared_ptr<const Objective> objective,
             std::shared_ptr<const Distribution> outcomes, std::shared_ptr<const Items> items,
             const Options& options, Control& control) {
  const Drawing drawing = problem.drawing();
  // A simplified problem borrows the objective, so the case holds on to both.
  struct Held {
    Problem stated;
    std::shared_ptr<const Expectations> expectations;
  };
  const auto held = std::make_shared<Held>(
      Held{Problem(std::move(objective), std::move(outcomes),
                   std::make_shared<Laminar>(Laminar::cardinality(drawing.most_draws)),
                   {{}, {}, drawing.repeats}),
           nullptr});
  held->expectations = direct_expectations(simplified(held->stated, control), options);
  control.spend(1000 + 20 * static_cast<Work>(items->size()));
  return {{held, held->expectations.get()}, std::move(items)};
}

std::shared_ptr<const Items> all_items(const Problem& problem) {
  auto items = std::make_shared<Items>(problem.size());
  std::iota(items->begin(), items->end(), 0);
  return items;
}

Estimate tail_of(const Tail& tail, const std::vector<Estimate>& figures) {
  std::vector<double> values;
  for (const Estimate& figure : figures) values.push_back(figure.value);
  std::vector<double> shares;
  Estimate worth{tail.worst(values, &shares).figure, 0};
  for (std::size_t c = 0; c < shares.size(); ++c) {
    if (shares[c] > 0) worth.standard_error += shares[c] * figures[c].standard_error;
  }
  return worth;
}

CaseEvaluator::CaseEvaluator(const Cases& cases, const Tail& tail, Index n_items)
    : Evaluator(n_items), cases_(cases), tail_(tail), n_items_(n_items), figures_(cases.size()) {
  for (std::size_t c = 0; c < cases.size(); ++c)
    states_.push_back({cases[c].expectations->evaluator()});
}

const std::vector<double>& CaseEvaluator::figures(Control& control) {
  for (std::size_t c = 0; c < states_.size(); ++c) {
    if (std::exchange(states_[c].current, true)) continue;
    figures_[c] = cases_[c].scale * states_[c].evaluator->value(control) + cases_[c].offset;
  }
  control.spend(20 * static_cast<Work>(states_.size()));
  return figures_;
}

double CaseEvaluator::charges() const {
  CompensatedSum total;
  for (Index item = 0; cases_.charged() && item < n_items_; ++item)
    total.add(state(item).draws * cases_.charge(item));
  return total.value();
}

void CaseEvaluator::update(Index item, ItemState /*from*/, Control& control) {
  shares_.clear();
  for (const auto& [c, number] : cases_.of(item)) {
    states_[c].current = false;
    states_[c].used = true;
    states_[c].evaluator->set(number, state(item), control);
  }
  control.spend(20 * static_cast<Work>(cases_.of(item).size()));
}

void CaseEvaluator::clear() {
  shares_.clear();
  for (State& own : states_) {
    if (!std::exchange(own.used, false)) continue;
    own.evaluator->reset();
    own.current = false;
  }
}

double CaseEvaluator::compute_value(Control& control) {
  return tail_.worst(figures(control), &shares_).figure - charges();
}

void CaseEvaluator::for_each_gain(Span<const Move> moves, const std::function<bool(Index)>& wanted,
                                  const std::function<void(Index, std::size_t, double)>& body,
                                  Control& control) {
  Items asked;
  for (std::size_t k = 0; k < moves.size(); ++k) {
    for (const auto& [c, number] : cases_.of(moves[k].item)) {
      if (!wanted(c)) continue;
      if (states_[c].moves.empty()) asked.push_back(c);
      states_[c].moves.push_back({number, moves[k].to});
      states_[c].positions.push_back(k);
    }
  }
  // They are taken out first, so that an exception leaves none behind.
  std::vector<std::pair<std::vector<Move>, std::vector<std::size_t>>> batches;
  for (const Index c : asked)
    batches.emplace_back(std::exchange(states_[c].moves, {}),
                         std::exchange(states_[c].positions, {}));
  std::vector<double> gains;
  for (std::size_t b = 0; b < asked.size(); ++b) {
    const auto& [own, positions] = batches[b];
    gains.resize(own.size());
    states_[asked[b]].evaluator->gains(own, gains.data(), control);
    for (std::size_t k = 0; k < own.size(); ++k)
      body(asked[b], positions[k], cases_[asked[b]].scale * gains[k]);
    control.spend(100 + 20 * static_cast<Work>(own.size()));
  }
}

void CaseEvaluator::compute_gains(Span<const Move> moves, double* out, Control& control) {
  if (shares_.empty()) compute_value(control);
  for (std::size_t k = 0; k < moves.size(); ++k)
    out[k] = (state(moves[k].item).draws - moves[k].to.draws) * cases_.charge(moves[k].item);
  for_each_gain(
      moves, [&](Index c) { return shares_[c] > 0; },
      [&](Index c, std::size_t k, double gain) { out[k] += shares_[c] * gain; }, control);
  // What adds nothing to this mix may add to the next, so the tree must not take it for useless.
  for (std::size_t k = 0; k < moves.size() && !tail_.is_mean(); ++k)
    out[k] = std::max(out[k], std::numeric_limits<double>::min());
}

std::unique_ptr<Evaluator> CaseExpectations::evaluator(Use /*use*/) const {
  return std::make_unique<CaseEvaluator>(cases_, tail_, problem().size());
}

Estimate CaseExpectations::value(Span<const Move> states, double /*seen*/, Purpose purpose,
                                 Control& control) const {
  return tail_of(tail_, cases_.figures(as_draws(states), purpose, control));
}

Items as_draws(Span<const Move> states) {
  Items draws;
  for (const auto& [item, state] : states)
    draws.insert(draws.end(), static_cast<std::size_t>(state.draws), item);
  return draws;
}

}  // namespace smsm
