#include "questions/variants.hpp"

#include "constraints/minimums.hpp"
#include "solver/solve_by_search.hpp"

namespace smsm {
namespace {

// All variants together get the work of this many solves, but each at least the second figure.
constexpr double kVariantsEffort = 3;
constexpr double kLeastVariantEffort = 0.005;

Method checked_method(const Problem& problem, Method method, const Options& options) {
  require_valid_search(problem, method, options);
  return method;
}

}  // namespace

// Only a method that does not search, the deadline, or noise can lose to a plan that was known.
void keep_if_better(const Plan& known, Plan& plan) {
  if (known.worth.value <= plan.worth.value) return;
  plan.items = known.items;
  plan.gains = known.gains;
  plan.worth = known.worth;
  const double value = plan.worth.value;
  for (std::optional<double>* bound : {&plan.bound, &plan.adaptive_bound}) {
    // A sampled value may lie above a true bound, as it may in any plan.
    const bool excused = plan.worth.standard_error > 0 || *bound >= value - 1e-12 * std::abs(value);
    if (*bound && excused) *bound = std::max(**bound, value);
  }
}

void inherit_bounds(const Plan& wider, Plan& plan) {
  if (wider.confidence != 1.0 || plan.confidence != 1.0) return;
  for (const auto bound : {&Plan::bound, &Plan::adaptive_bound}) {
    std::optional<double>& own = plan.*bound;
    const double known = (wider.*bound).value_or(kInfinity);
    if (!own || known >= *own) continue;
    // Only rounding or noise may lift a value above a bound, and then the bound follows it.
    const bool excused = plan.worth.standard_error > 0 || !Variants::beats(plan, wider);
    own = excused ? std::max(known, plan.worth.value) : known;
  }
}

void take_bounds(const Plan& wider, Plan& plan) {
  plan.bound = wider.bound;
  plan.adaptive_bound = wider.adaptive_bound;
  plan.confidence = wider.confidence;
  plan.history.clear();
  if (plan.stop_reason != StopReason::kTimeLimit) plan.stop_reason = StopReason::kDone;
}

Variants::Variants(const Problem& problem, bool drops_constants, Method method,
                   const Options& options, Control& control)
    : method_(checked_method(problem, method, options)),
      control_(control),
      reduction_(problem, {true, drops_constants}, control),
      options_(reduction_.restoring(options)) {}

bool Variants::restore(Plan& plan) const {
  if (!reduction_.can_restore(plan)) return false;
  plan = reduction_.restored(std::move(plan));
  return true;
}

Plan Variants::solve_first(double time_share, const Items& start) {
  return solve_with(problem(), options_.search.start.empty() ? start : options_.search.start, 1,
                    time_share, multipliers_);
}

std::optional<Plan> Variants::solve(const Problem& variant, const Items& start, std::size_t count,
                                    double time_share) {
  const double share =
      std::clamp(kVariantsEffort / static_cast<double>(std::max<std::size_t>(count, 1)),
                 kLeastVariantEffort, 1.0);
  std::vector<double> multipliers = multipliers_;
  try {
    return solve_with(variant, start, share, time_share, multipliers);
  } catch (const UnmetMinimums&) {
    return std::nullopt;
  }
}

Plan Variants::solve_with(const Problem& variant, const Items& start, double effort_share,
                          double time_share, std::vector<double>& multipliers) {
  Options own = options_;
  SearchOptions& search = own.search;
  if (method_ == Method::kAuto || method_ == Method::kExact) search.start = start;
  if (method_ == Method::kAuto && effort_share < 1 && (search.effort || !search.gap))
    search.effort = search.effort.value_or(1) * effort_share;
  Goal goal{search.gap, search.effort, search.start};
  goal.multipliers = &multipliers;
  const double now = std::min(control_.elapsed(), control_.time_limit());
  const Control::ScopedTimeLimit part(control_, now + time_share * (control_.time_limit() - now));
  return solve_as_stated(variant, method_, std::move(goal), own, control_);
}

bool Variants::beats(const Plan& first, const Plan& second) {
  return first.worth.value > second.worth.value + 1e-12 * std::abs(second.worth.value);
}

}  // namespace smsm
