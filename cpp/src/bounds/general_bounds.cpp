#include "bounds/general_bounds.hpp"

#include "bounds/dualized_constraints.hpp"
#include "bounds/gain_relaxation.hpp"
#include "bounds/net_relaxation.hpp"
#include "objectives/sum/terms.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// Maximizes a linear function of the expected draws.
using Maximizer = std::function<LinearOptimum(const std::vector<double>& weights)>;

// Each set alone, and then multiplicative weights toward those that are lowest at the maximizer.
double lowest_bound(const Problem& problem, const GainLimits& limits, BoundTarget bounded,
                    const Items& items, const Maximizer& maximize, Control& control) {
  constexpr int kRounds = 40;
  const std::unique_ptr<Relaxation> relaxation =
      net_relaxation(problem, gain_relaxation(limits, bounded));
  const std::size_t count = limits.sets.size();
  std::vector<double> weights(limits.sets[0].gains.size());
  std::vector<double> excesses(count);
  double constant = 0;
  const auto bound_at = [&](std::vector<double>& shares) {
    constant = relaxation->load(shares.data(), control);
    std::fill(weights.begin(), weights.end(), 0);
    relaxation->add_weights(items, weights.data(), control);
    const LinearOptimum optimum = maximize(weights);
    relaxation->derivatives(optimum.picks, excesses.data(), control);
    return sum_at_most(constant, optimum.value);
  };
  double least = kInfinity;
  for (std::size_t k = 0; k < count; ++k) {
    std::vector<double> alone(count);
    alone[k] = 1;
    least = std::min(least, bound_at(alone));
  }
  std::vector<double> shares(count, 1);
  for (int round = 1; round <= kRounds && count > 1 && least > 0; ++round) {
    const double bound = bound_at(shares);
    least = std::min(least, bound);
    const double size = std::max(bound, constant);
    for (std::size_t k = 0; k < count; ++k)
      shares[k] *= std::exp(-std::clamp(8 * excesses[k] / size / std::sqrt(round), -2.0, 2.0));
  }
  return least;
}

// A draw's success has the draw's weight over its chance. The tries are left free.
LinearOptimum within_successes(const Problem& successes, const std::vector<double>& chances,
                               std::vector<double> weights, Control& control) {
  double unlimited = 0;
  for (Index item = 0; item < successes.size(); ++item) {
    if (!(weights[item] > 0)) continue;
    const bool is_limited = std::isfinite(weights[item] / chances[item]);
    unlimited += is_limited ? 0 : weights[item] * successes.limit(item);
    weights[item] = is_limited ? weights[item] / chances[item] : 0;
  }
  LinearOptimum optimum =
      LinearOracle(successes).maximize(Region::whole(successes, control), weights, control);
  optimum.value += unlimited;
  for (Share& pick : optimum.picks) pick.draws /= chances[pick.item];
  return optimum;
}

double policy_bound(const Problem& problem, const Problem& tries, const Region& region,
                    const GainLimits& limits, Control& control) {
  LinearOracle oracle(tries);
  std::optional<Problem> successes;
  std::vector<double> chances;
  if (problem.successes()) {
    Rules rules = problem.rules();
    rules.include.clear();
    successes.emplace(borrowed(problem.objective()), nullptr, problem.successes(), rules);
    chances = success_chances(problem);
  }
  const auto maximize = [&](const std::vector<double>& weights) {
    LinearOptimum optimum = oracle.maximize(region, weights, control);
    if (!successes) return optimum;
    LinearOptimum other = within_successes(*successes, chances, weights, control);
    return other.value < optimum.value ? other : optimum;
  };
  return lowest_bound(problem, limits, BoundTarget::kPolicies, region.items(), maximize, control);
}

}  // namespace

bool policies_may_differ(const Problem& problem) {
  return problem.outcomes().independent() && (!problem.deterministic() || problem.successes());
}

Bounds general_bounds(const Expectations& expectations, const Items& plan, int prefixes,
                      Control& control) {
  const Problem& problem = expectations.problem();
  const Region region = Region::whole(problem, control);
  const Problem tries = problem.over_tries();
  const Region tried = problem.successes() ? Region::whole(tries, control) : region;
  const GainLimits limits = expectations.gain_limits(plan, tried.items(), prefixes, control);
  const NoTimeLimit brief(control);
  LinearOracle oracle(problem);
  Bounds result{kInfinity, kInfinity, limits.confidence};
  if (policies_may_differ(problem))
    result.adaptive = policy_bound(problem, tries, tried, limits, control);
  const auto maximize = [&](const std::vector<double>& weights) {
    return oracle.maximize(region, weights, control);
  };
  result.fixed = std::min(
      lowest_bound(problem, limits, BoundTarget::kFixedPlans, region.items(), maximize, control),
      result.adaptive);
  return result;
}

}  // namespace smsm
