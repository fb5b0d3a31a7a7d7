#include "bounds/general_bounds.hpp"

#include "bounds/gain_relaxation.hpp"

namespace smsm {
namespace {

// Each set alone, and then multiplicative weights toward those that are lowest at the maximizer.
double lowest_bound(const GainLimits& limits, BoundTarget bounded, const Region& region,
                    LinearOracle& oracle, Control& control) {
  constexpr int kRounds = 40;
  const std::unique_ptr<Relaxation> relaxation = gain_relaxation(limits, bounded);
  const std::size_t count = limits.sets.size();
  const Items items = region.items();
  std::vector<double> weights(limits.sets[0].gains.size());
  std::vector<double> excesses(count);
  const auto bound_at = [&](std::vector<double>& shares) {
    const double constant = relaxation->load(shares.data(), control);
    std::fill(weights.begin(), weights.end(), 0);
    relaxation->add_weights(items, weights.data(), control);
    const LinearOptimum optimum = oracle.maximize(region, weights, control);
    relaxation->derivatives(optimum.picks, excesses.data(), control);
    return constant + optimum.value;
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
    for (std::size_t k = 0; k < count; ++k)
      shares[k] *= std::exp(-std::clamp(8 * excesses[k] / bound / std::sqrt(round), -2.0, 2.0));
  }
  return least;
}

}  // namespace

Bounds general_bounds(const Expectations& expectations, const Items& plan, int prefixes,
                      Control& control) {
  const Problem& problem = expectations.problem();
  const Region region = Region::whole(problem, control);
  const GainLimits limits = expectations.gain_limits(plan, region.items(), prefixes, control);
  const NoTimeLimit brief(control);
  LinearOracle oracle(problem);
  Bounds result{kInfinity, kInfinity, limits.confidence};
  if (problem.outcomes().independent() && !problem.deterministic())
    result.adaptive = lowest_bound(limits, BoundTarget::kPolicies, region, oracle, control);
  result.fixed = std::min(lowest_bound(limits, BoundTarget::kFixedPlans, region, oracle, control),
                          result.adaptive);
  return result;
}

}  // namespace smsm
