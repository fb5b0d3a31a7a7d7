#include "solver/report.hpp"

#include <numeric>
#include "estimation/kernels.hpp"

#include "constraints/minimums.hpp"
#include "model/constraint_parts.hpp"
#include "solver/state.hpp"
#include "support/checks.hpp"
#include "verify/witness.hpp"

namespace smsm {
namespace {

// What a value and a bound may differ by without either being wrong, as a share, and in standard
// errors. User code may work in float32.
constexpr double kNativeRounding = 1e-11;
constexpr double kQuadratureError = 1e-8;
constexpr double kUserRounding = 1e-6;
constexpr double kMostStandardErrors = 10;

// What a value's rounding is in proportion to.
double size_of(const Problem& problem, const Plan& plan) {
  return std::abs(plan.worth.value) + 2 * problem.spent(plan.items);
}

void check_against_value(const Problem& problem, const Bounds& bounds, const Plan& plan,
                         Control& control) {
  const Estimate& worth = plan.worth;
  const bool native = problem.objective().native();
  const bool integrated = Kernels(problem).form() == Kernels::Form::kQuadrature;
  double share = !native ? kUserRounding : integrated ? kQuadratureError : kNativeRounding;
  for (const Sum::Term& term : terms_of(problem.objective()))
    share = std::max(share, term.objective->rounding());
  const double least = worth.value - kMostStandardErrors * worth.standard_error -
                       share * size_of(problem, plan) - std::numeric_limits<double>::min();
  const double bound =
      problem.outcomes().independent() ? std::min(bounds.fixed, bounds.adaptive) : bounds.fixed;
  if (bound >= least || !control.violation().empty()) return;
  const std::string facts =
      text("a plan is worth ", worth.value, ", but its bound came to ", bound);
  if (!native || !problem.constraint().native()) {
    control.report_violation(
        (native ? "the constraint is not a matroid: " : "the objective is not submodular: ") +
        facts);
    return;
  }
  const std::string message =
      "internal error, unless an input array was changed after the objective was built: " + facts;
#ifndef NDEBUG
  throw std::logic_error(message);
#else
  control.report_violation(message);
#endif
}

}  // namespace

void add_missing_gains(const Expectations& expectations, GreedyPlan& picks, Control& control) {
  const double limit = control.time_limit();
  const NoTimeLimit needed(control);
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
  const double least_gain = expectations.problem().has_fixed_costs() ? -kInfinity : 0;
  picks.gains.resize(picks.items.size(),
                     std::max(picks.value - known, least_gain) / std::max(rest, 1.0));
}

Ending ending_of(const Expectations& expectations, std::optional<double> wanted_gap,
                 const Plan& plan, bool cut_short) {
  // Rounding must leave this share of a cost for a proof to mean anything.
  constexpr double kLeastResolution = 1e-6;
  if (!plan.bound) return {false, false, cut_short};
  const double value = plan.worth.value;
  const Problem& problem = expectations.problem();
  const double base = problem.objective().base_cost();
  const double gap = gap_of(problem, plan.items, value, *plan.bound);
  const bool proven = is_provable(expectations) &&
                      *plan.bound <= value + 10 * Incumbent::kRounding * size_of(problem, plan);
  return {proven && (gap <= kLeastResolution || base == value),
          wanted_gap && gap <= *wanted_gap && (plan.worth.standard_error == 0 || *wanted_gap > 0),
          cut_short};
}

StopReason stop_reason(const Ending& ending) {
  if (ending.optimal) return StopReason::kOptimal;
  if (ending.gap_reached) return StopReason::kGap;
  return ending.cut_short ? StopReason::kTimeLimit : StopReason::kDone;
}

GreedyPlan without_idle_picks(const Expectations& expectations, GreedyPlan picks, bool fill,
                              Control& control) {
  const Problem& problem = expectations.problem();
  double idle = 0;
  if (fill && !problem.has_fixed_costs()) {
    double size = std::abs(picks.empty_value);
    for (const double gain : picks.gains) size += std::abs(gain);
    idle = -kUserRounding * size - std::numeric_limits<double>::min();
    const auto loses = [&](double gain) { return gain <= idle; };
    if (problem.objective().native() || std::none_of(picks.gains.begin(), picks.gains.end(), loses))
      return picks;
  }
  const NoTimeLimit needed(control);
  if (!picks.complete()) picks = best_first(expectations, picks.items, control);
  const std::size_t included = problem.include().size();
  Items items = picks.items;
  Surplus surplus(problem.constraint());
  surplus.add(items);
  while (items.size() > included && picks.gains[items.size() - 1] <= idle &&
         !surplus.needs(items.back())) {
    surplus.add(items.back(), -1);
    items.pop_back();
  }

  // Later picks can make an earlier one idle.
  Items order(items.rbegin(), items.rend() - static_cast<std::ptrdiff_t>(included));
  if (const std::vector<double> prices = budget_prices(problem); !prices.empty())
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return prices[a] > prices[b]; });
  const std::unique_ptr<Evaluator> evaluator = expectations.evaluator();
  change_plan(*evaluator, {}, items, control);
  Items kept = problem.include();
  for (const Index item : order) {
    evaluator->add_draws(item, -1, control);
    if (surplus.needs(item) || evaluator->gain(item, 1, control) > idle) {
      evaluator->add_draws(kept.emplace_back(item), 1, control);
    } else {
      surplus.add(item, -1);
    }
  }
  return kept.size() == picks.items.size() ? picks : best_first(expectations, kept, control);
}

bool look_for_violation(const Problem& problem, std::uint64_t seed, Control& control) {
  if (!control.violation().empty()) return true;
  try {
    const Stream stream(seed, Purpose::kCheck);
    if (const auto witness = find_witness(problem, Thoroughness::kBrief, stream, control))
      control.report_violation(*witness);
    return true;
  } catch (const TimeIsUp&) {
    return false;
  }
}

void attach_bounds(const Expectations& expectations, const Bounds& bounds, Plan& plan,
                   Control& control) {
  const Problem& problem = expectations.problem();
  if (!look_for_violation(problem, expectations.options().seed, control))
    plan.stop_reason = stop_reason({false, false, true});
  check_against_value(problem, bounds, plan, control);
  if (!control.violation().empty()) return;

  // What is left between the two, on either side, is rounding or the noise in the value. A huge
  // base cost makes rounding large, and then it stays in the bound.
  const double value = plan.worth.value;
  const double base = problem.objective().base_cost();
  const double allowance = std::min(5 * Incumbent::kRounding * size_of(problem, plan),
                                    std::isnan(base) ? kInfinity : 1e-9 * std::abs(base - value));
  const auto stated = [&](double bound) { return bound <= value + allowance ? value : bound; };
  plan.bound = stated(bounds.fixed);
  if (expectations.truth().outcomes().independent()) plan.adaptive_bound = stated(bounds.adaptive);
  plan.confidence = bounds.confidence;
}

Plan report_plan(const Expectations& expectations, GreedyPlan picks, Control& control) {
  Surplus surplus(expectations.problem().constraint());
  surplus.add(picks.items);
  surplus.require_met("the limits are too tight to search: the best plan found");
  Plan plan;
  plan.stop_reason = stop_reason({false, false, !picks.complete()});
  if (!picks.complete()) add_missing_gains(expectations, picks, control);
  plan.items = std::move(picks.items);
  plan.gains = std::move(picks.gains);
  plan.worth = expectations.value(as_states(plan.items), picks.value, Purpose::kValue, control);
  if (expectations.exact(Use::kWholePlans) && plan.worth.value == picks.value) return plan;

  // Valuing every prefix afresh would cost as many calls again as there are items, so the search
  // sample's gains are scaled to add up to the fresh value.
  const Problem& problem = expectations.problem();
  const double spent = problem.spent(plan.items);
  const double total = std::accumulate(plan.gains.begin(), plan.gains.end(), spent);
  const double scale = total > 0 ? (plan.worth.value + spent - picks.empty_value) / total : 1;
  for (std::size_t k = 0; k < plan.items.size(); ++k) {
    const double cost = problem.fixed_cost(plan.items[k]);
    plan.gains[k] = scale * (plan.gains[k] + cost) - cost;
  }
  return plan;
}

}  // namespace smsm
