#include "greedy/greedy.hpp"

#include "model/constraint_parts.hpp"
#include "presolve/simplified.hpp"
#include "support/memory.hpp"

namespace smsm {

GreedyRun::GreedyRun(const Expectations& expectations, std::vector<double> prices, Control& control)
    : expectations_(expectations),
      prices_(std::move(prices)),
      selection_(expectations.problem(), control),
      queue_(expectations.problem().size(), LazyQueue::Weight::kNextDraw, prices_),
      stops_at_a_loss_(expectations.problem().has_fixed_costs()) {
  const Problem& problem = expectations.problem();
  if (problem.constraint().nested_limits() != nullptr && !stops_at_a_loss_)
    require_memory("the plan", 40.0 * problem.drawing().most_draws);
  plan_.by_price = !prices_.empty();
  selection_.add(problem.include());
}

void GreedyRun::restrict_to(const Items& items) {
  const Problem& problem = expectations_.problem();
  Items counts(problem.size());
  for (const Index item : items) ++counts[item];
  for (const Index item : problem.include()) --counts[item];
  for (Index item = 0; item < problem.size(); ++item) selection_.restrict(item, counts[item]);
}

void GreedyRun::take_all_of(const Items& items) {
  restrict_to(items);
  stops_at_a_loss_ = false;
}

void GreedyRun::begin_with(const Items& items) {
  Items included = expectations_.problem().include();
  for (const Index item : items) {
    const auto reserved = std::find(included.begin(), included.end(), item);
    if (reserved != included.end()) {
      included.erase(reserved);
    } else {
      selection_.try_add(item);
    }
  }
}

// A minimum has to be met even at a loss.
std::optional<LazyQueue::Candidate> GreedyRun::next(Control& control) {
  while (const auto best = queue_.best(*evaluator_, selection_, control)) {
    if (!stops_at_a_loss_ || best->priority > 0 || selection_.wants(best->item)) return best;
    if (!selection_.is_short()) break;
    selection_.restrict(best->item, 0);
  }
  return std::nullopt;
}

void GreedyRun::record(Index item, double gain, Control& control) {
  evaluator_->add_draws(item, 1, control);
  plan_.gains.push_back(gain);
  plan_.value += gain;
  queue_.expire();
}

bool GreedyRun::resume(Work work_limit, Control& control) {
  const Problem& problem = expectations_.problem();
  selection_.charge(control);
  if (!evaluator_) {
    evaluator_ = expectations_.evaluator();
    plan_.value = plan_.empty_value = evaluator_->value(control);
    for (const Index item : selection_.items())
      record(item, evaluator_->gain(item, 1, control), control);
  }
  while (!done_ && control.work() < work_limit) {
    control.report("greedy", static_cast<double>(plan_.gains.size()), problem.drawing().most_draws);
    if (const auto best = next(control)) {
      selection_.add(best->item);
      record(best->item,
             prices_.empty() ? best->priority : evaluator_->gain(best->item, 1, control), control);
    } else {
      plan_.value = evaluator_->value(control);
      done_ = true;
    }
  }
  return done_;
}

// It may follow an exception, so it hears of no deadline or cancellation.
GreedyPlan GreedyRun::finish(Control& control) {
  Control filling(1);
  selection_.charge(filling);
  while (const auto guess =
             done_ || stops_at_a_loss_ ? std::nullopt : queue_.best_guess(selection_))
    selection_.add(*guess);
  if (!done_ && stops_at_a_loss_) selection_.meet_minimums();
  selection_.charge(control);
  plan_.items = selection_.items();
  plan_.finished = done_;
  return std::move(plan_);
}

GreedyPlan GreedyRun::complete(Control& control) {
  try {
    resume(std::numeric_limits<Work>::max(), control);
  } catch (const TimeIsUp&) {
    return finish(control);
  }
  return finish(control);
}

GreedyPlan greedy(const Expectations& expectations, Control& control) {
  const auto run_with = [&](std::vector<double> prices) {
    GreedyRun run(expectations, std::move(prices), control);
    return run.complete(control);
  };
  GreedyPlan first = run_with(greedy_prices(expectations.problem()));
  if (!first.by_price || !first.complete()) return first;
  GreedyPlan second = run_with({});
  return second.complete() && second.value > first.value ? second : first;
}

GreedyPlan best_first(const Expectations& expectations, const Items& items, Control& control) {
  GreedyRun run(expectations, {}, control);
  run.take_all_of(items);
  GreedyPlan plan = run.complete(control);
  // A matroid with a tolerance may judge the same set differently in another order.
  for (const Index item : difference(items, plan.items)) plan.items.push_back(item);
  return plan;
}

std::shared_ptr<const Expectations> expectations_for(const Problem& problem, Use use,
                                                     const Options& options, Control& control) {
  const auto choose = [](const Expectations& trial, Control& own) {
    GreedyPlan plan = greedy(trial, own);
    return ValuedPlan{std::move(plan.items), plan.value};
  };
  return choose_expectations(simplified(problem, control), use, options, choose, control);
}

}  // namespace smsm
