#include "solver/report.hpp"

#include <numeric>

#include "estimation/evaluation.hpp"
#include "estimation/sampling.hpp"
#include "model/selection.hpp"

namespace smsm {
namespace {

// After a deadline: the gains in the order given, on the least sample that there is. Once even the
// time to wrap up has gone, the remaining picks share what is left of the value equally.
void add_missing_gains(const Problem& search, GreedyPlan& picks, const Options& options,
                       Control& control) {
  const double limit = control.time_limit();
  const Control::ScopedTimeLimit needed(control);
  const auto evaluator = search_evaluator(search, Use::kWholePlans, {options.seed, 2});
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

Plan report_plan(const Problem& problem, const Problem& search, GreedyPlan picks,
                 const Options& options, Control& control) {
  Plan plan;
  const Options inner = search_options(problem, options);
  bool exact = !problem.objective().simulated() && search_is_exact(search, inner);
  if (picks.cut_short || !picks.complete()) plan.stop_reason = StopReason::kTimeLimit;
  if (!picks.complete()) {
    add_missing_gains(search, picks, inner, control);
    exact = exact && problem.outcomes().independent();
  }
  plan.items = std::move(picks.items);
  plan.gains = std::move(picks.gains);
  plan.worth = {picks.value, 0};
  if (exact) return plan;

  // Valuing every prefix afresh would cost as many calls again as there are items, so the search
  // sample's gains are scaled to add up to the fresh value.
  plan.worth = estimate(problem, as_states(plan.items), options, control);
  const double total = std::accumulate(plan.gains.begin(), plan.gains.end(), 0.0);
  const double scale = total > 0 ? (plan.worth.value - picks.empty_value) / total : 1;
  for (double& gain : plan.gains) gain *= scale;
  return plan;
}

}  // namespace smsm
