#include "questions/worst/drawn_tail.hpp"

#include <numeric>

#include "estimation/sampling.hpp"
#include "model/selection.hpp"
#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace smsm {
namespace {

// The sample has between so many draws in the tail, and is sized for the work of so many values.
constexpr double kFewestTailDraws = 50;
constexpr double kMostTailDraws = 500;
constexpr double kValuesPlanned = 60;
// An exchange is chosen on the draws that fill the tail this many times, and checked on all.
constexpr double kTailsWeighed = 2.5;
constexpr double kClearErrors = 1.5;
constexpr int kMostFailures = 4;

double value_work(const Problem& problem, std::size_t picks) {
  const Objective& objective = problem.objective();
  return 3 * static_cast<double>(objective.gain_work()) * static_cast<double>(picks + 1) +
         objective.realization_bytes(0) / 30;
}

std::size_t draws_for(const Problem& problem, double tail, std::size_t picks, double work) {
  const double wanted = std::clamp(work / kValuesPlanned / value_work(problem, picks),
                                   kFewestTailDraws / tail, kMostTailDraws / tail);
  const double most = problem.outcomes().stores_draws() ? 2e7 / (problem.size() + 1) + 100 : 1e5;
  return static_cast<std::size_t>(std::min(wanted, most));
}

void raise_to(Realization& state, Span<const Outcome> outcomes) {
  for (const auto& [item, value] : outcomes) {
    if (value > 0) state.set(item, 0, value);
  }
}

// The value without each of some outcomes, on top of a state that lacks them all, by halving.
void leave_each_out(Realization& state, Span<const Outcome> outcomes, double* out) {
  if (outcomes.size() == 1) {
    *out = state.value();
    return;
  }
  const Span<const Outcome> first(outcomes.data(), outcomes.size() / 2);
  const Span<const Outcome> second(first.end(), outcomes.size() - first.size());
  const std::unique_ptr<Realization> other = state.clone();
  raise_to(*other, second);
  leave_each_out(*other, first, out);
  raise_to(state, first);
  leave_each_out(state, second, out + first.size());
}

std::vector<Outcome> outcomes_in(const Draws& draws, Index draw, const Items& items) {
  std::vector<Outcome> outcomes;
  for (const Index item : items) outcomes.push_back({item, draws.at(draw, item, 0)});
  return outcomes;
}

}  // namespace

DrawnTail::DrawnTail(const Problem& problem, double tail, std::size_t picks, double work,
                     Stream stream)
    : problem_(problem),
      share_(tail),
      work_(work),
      count_(draws_for(problem, tail, picks, work)),
      tail_(std::vector<double>(count_, 1 / static_cast<double>(count_)), tail),
      draws_(checked_sample(problem, stream, static_cast<Index>(count_), 1)),
      blank_(problem.objective().native() ? problem.objective().realization() : nullptr) {}

DrawnTail::Valued DrawnTail::valued(Items items, Control& control) const {
  Valued plan{std::move(items), std::vector<double>(count_), {}};
  if (blank_) {
    const auto work = static_cast<Work>(value_work(problem_, plan.items.size()));
    parallel_for(control, count_, work * static_cast<Work>(count_),
                 [&](std::size_t begin, std::size_t end, int) {
                   for (std::size_t s = begin; s < end; ++s) {
                     const std::unique_ptr<Realization> state = blank_->clone();
                     raise_to(*state, outcomes_in(*draws_, static_cast<Index>(s), plan.items));
                     plan.values[s] = state->value();
                   }
                 });
  } else {
    const auto write = [&](std::size_t s, double* row) {
      for (const Index item : plan.items) row[item] = draws_->at(static_cast<Index>(s), item, 0);
    };
    problem_.objective().values(count_, write, plan.values.data(), control);
  }
  plan.mix = tail_.worst(plan.values);
  plan.figure = plan.mix.figure - problem_.spent(plan.items);
  return plan;
}

// Both see the same draws, so only the difference of their shortfalls is noise.
bool DrawnTail::clearly_beats(const Valued& first, const Valued& second) const {
  Moments differences;
  for (std::size_t s = 0; s < count_; ++s) {
    differences.add(std::max(first.mix.level - first.values[s], 0.0) -
                        std::max(second.mix.level - second.values[s], 0.0),
                    1);
  }
  return first.figure - second.figure >
         kClearErrors * differences.standard_error() / share_ + 1e-12 * std::abs(second.figure);
}

Items DrawnTail::lowest_draws(const Valued& plan) const {
  Items order(count_);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return plan.values[a] < plan.values[b]; });
  order.resize(std::min(
      count_, static_cast<std::size_t>(kTailsWeighed * share_ * static_cast<double>(count_)) + 1));
  return order;
}

// `table` has a row for each of `draws`, and a column for each change of the plan.
std::vector<double> DrawnTail::figures_of(const Valued& plan, const Items& draws,
                                          const std::vector<double>& table) const {
  std::vector<double> figures(table.size() / draws.size());
  std::vector<double> values = plan.values;
  for (std::size_t k = 0; k < figures.size(); ++k) {
    for (std::size_t d = 0; d < draws.size(); ++d) values[draws[d]] = table[d * figures.size() + k];
    figures[k] = tail_.worst(values).figure;
  }
  return figures;
}

std::vector<double> DrawnTail::figures_with(const Valued& plan, const Items& offered,
                                            Control& control) const {
  const Items draws = lowest_draws(plan);
  std::vector<double> table(draws.size() * offered.size());
  const double work = value_work(problem_, plan.items.size() + offered.size() / 3);
  parallel_for(control, draws.size(), static_cast<Work>(work) * static_cast<Work>(draws.size()),
               [&](std::size_t begin, std::size_t end, int) {
                 for (std::size_t d = begin; d < end; ++d) {
                   const std::unique_ptr<Realization> state = blank_->clone();
                   raise_to(*state, outcomes_in(*draws_, draws[d], plan.items));
                   double* row = &table[d * offered.size()];
                   for (const auto& [item, value] : outcomes_in(*draws_, draws[d], offered))
                     *row++ = state->value() + (value > 0 ? state->gain(item, 0, value) : 0);
                 }
               });
  return figures_of(plan, draws, table);
}

std::vector<double> DrawnTail::figures_without(const Valued& plan, Control& control) const {
  const Items draws = lowest_draws(plan);
  const std::size_t size = plan.items.size();
  std::vector<double> table(draws.size() * size);
  const double work = value_work(problem_, size) * std::log2(2 * size) +
                      static_cast<double>(size) * problem_.objective().realization_bytes(0) / 30;
  parallel_for(control, draws.size(), static_cast<Work>(work) * static_cast<Work>(draws.size()),
               [&](std::size_t begin, std::size_t end, int) {
                 for (std::size_t d = begin; d < end; ++d) {
                   const std::vector<Outcome> outcomes = outcomes_in(*draws_, draws[d], plan.items);
                   leave_each_out(*blank_->clone(), outcomes, &table[d * size]);
                 }
               });
  return figures_of(plan, draws, table);
}

// The plan with an item, and without the pick that it can then best spare.
std::optional<DrawnTail::Valued> DrawnTail::exchanged(const Valued& plan, Index item,
                                                      Control& control) const {
  Items items = plan.items;
  items.push_back(item);
  const Valued larger = valued(items, control);
  const std::vector<double> figures = figures_without(larger, control);
  Selection selection(problem_, control);
  selection.add(plan.items);
  std::optional<Items> best;
  double highest = -kInfinity;
  if (selection.can_add(item)) std::tie(best, highest) = std::pair(items, larger.mix.figure);
  const Items& include = problem_.include();
  for (std::size_t k = 0; k < plan.items.size(); ++k) {
    const Index pick = plan.items[k];
    const double figure = figures[k] + problem_.fixed_cost(pick);
    if (figure <= highest || std::count(include.begin(), include.end(), pick) > 0) continue;
    selection.remove(pick);
    if (selection.try_add(item)) {
      if (meets_minimums(problem_.constraint(), selection.items()))
        std::tie(best, highest) = std::pair(selection.items(), figure);
      selection.remove(item);
    }
    selection.add(pick);
  }
  return best ? std::optional(valued(*best, control)) : std::nullopt;
}

Items DrawnTail::combined(const std::vector<Items>& plans, Control& control) const {
  const Work began = control.work();
  Valued best{plans.front(), {}, {}};
  try {
    best = valued(plans.front(), control);
    Items offered = plans.front();
    for (auto plan = plans.begin() + 1; plan != plans.end(); ++plan) {
      for (const Index item : difference(*plan, offered)) offered.push_back(item);
      if (Valued other = valued(*plan, control); other.figure > best.figure)
        best = std::move(other);
    }
    offered = difference(offered, best.items);
    for (int failures = 0; blank_ && !offered.empty() && failures < kMostFailures &&
                           static_cast<double>(control.work() - began) < work_;) {
      control.report("fresh draws", 0, 0);
      std::vector<double> figures = figures_with(best, offered, control);
      for (std::size_t k = 0; k < offered.size(); ++k)
        figures[k] -= problem_.fixed_cost(offered[k]);
      const auto chosen =
          offered.begin() + (std::max_element(figures.begin(), figures.end()) - figures.begin());
      std::optional<Valued> other = exchanged(best, *chosen, control);
      offered.erase(chosen);
      const bool helps = other && clearly_beats(*other, best);
      if (helps) best = std::move(*other);
      failures = helps ? 0 : failures + 1;
    }
  } catch (const TimeIsUp&) {
    return best.items;
  }
  return best.items;
}

}  // namespace smsm
