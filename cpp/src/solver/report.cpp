#include "solver/report.hpp"

#include <numeric>

#include "model/selection.hpp"

namespace smsm {
namespace {

// After a deadline: the gains in the order given, on the least sample that there is. Once even the
// time to wrap up has gone, the remaining picks share what is left of the value equally.
void add_missing_gains(const Expectations& expectations, GreedyPlan& picks, Control& control) {
  const double limit = control.time_limit();
  const Control::ScopedTimeLimit needed(control);
  const auto least = direct_expectations(expectations.problem(), {expectations.options().seed, 2});
  const auto evaluator = (expectations.exact(Use::kWholePlans) ? expectations : *least).evaluator();
  picks.gains.clear();
  double known = picks.empty_value = evaluator->value(control);
  for (const Index item : picks.items) {
    if (control.elapsed() < limit)
      known += picks.gains.emplace_back(evaluator->gain(item, 1, control));
    evaluator->add_draws(item, 1, control);
  }
  picks.value = evaluator->value(control);
  const auto rest = static_cast<double>(picks.items.size() - picks.gains.size());
  picks.gains.resize(picks.items.size(), std::max(picks.value - known, 0.0) / std::max(rest, 1.0));
}

}  // namespace

Plan report_plan(const Expectations& expectations, GreedyPlan picks, Control& control) {
  Plan plan;
  if (!picks.complete()) {
    plan.stop_reason = StopReason::kTimeLimit;
    add_missing_gains(expectations, picks, control);
  }
  plan.items = std::move(picks.items);
  plan.gains = std::move(picks.gains);
  plan.worth = expectations.value(as_states(plan.items), picks.value, Purpose::kValue, control);
  if (plan.worth.value == picks.value) return plan;

  // Valuing every prefix afresh would cost as many calls again as there are items, so the search
  // sample's gains are scaled to add up to the fresh value.
  const double total = std::accumulate(plan.gains.begin(), plan.gains.end(), 0.0);
  const double scale = total > 0 ? (plan.worth.value - picks.empty_value) / total : 1;
  for (double& gain : plan.gains) gain *= scale;
  return plan;
}

}  // namespace smsm
