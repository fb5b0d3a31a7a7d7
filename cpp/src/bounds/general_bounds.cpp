#include "bounds/general_bounds.hpp"

namespace smsm {
namespace {

// Any average of valid bounds is valid. Multiplicative weights move toward those that are lowest at
// the current maximizer.
double best_mix(const std::vector<GainLimits::AtSet>& bounds, const Region& region,
                LinearOracle& oracle, Control& control) {
  double least = kInfinity;
  for (const GainLimits::AtSet& bound : bounds) {
    least = std::min(least, bound.value + oracle.maximize(region, bound.gains, control).value);
  }
  std::vector<double> shares(bounds.size(), 1);
  std::vector<double> weights(bounds[0].gains.size());
  for (int round = 1; round <= 40 && bounds.size() > 1 && least > 0; ++round) {
    double total = 0;
    for (const double share : shares) total += share;
    double constant = 0;
    std::fill(weights.begin(), weights.end(), 0);
    for (std::size_t k = 0; k < bounds.size(); ++k) {
      constant += (shares[k] /= total) * bounds[k].value;
      for (std::size_t j = 0; j < weights.size(); ++j) weights[j] += shares[k] * bounds[k].gains[j];
    }
    const LinearOptimum optimum = oracle.maximize(region, weights, control);
    least = std::min(least, constant + optimum.value);
    for (std::size_t k = 0; k < bounds.size(); ++k) {
      double there = bounds[k].value;
      for (const auto& [item, draws] : optimum.picks) there += draws * bounds[k].gains[item];
      const double excess = there / (constant + optimum.value) - 1;
      shares[k] *= std::exp(-std::clamp(8 * excess / std::sqrt(round), -2.0, 2.0));
    }
  }
  return least;
}

}  // namespace

// A policy is worth at most a set's value plus a gain for each draw. So is a fixed plan, and it
// gets nothing for an item of which the set holds every draw.
Bounds general_bounds(const Expectations& expectations, const Items& plan, int prefixes,
                      Control& control) {
  const Problem& problem = expectations.problem();
  const Region region = Region::whole(problem, control);
  GainLimits limits = expectations.gain_limits(plan, region.items(), prefixes, control);
  const NoTimeLimit brief(control);
  LinearOracle oracle(problem);
  Bounds result{kInfinity, kInfinity, limits.confidence};
  if (problem.outcomes().independent() && !problem.deterministic())
    result.adaptive = best_mix(limits.sets, region, oracle, control);
  for (GainLimits::AtSet& set : limits.sets) {
    for (const Index item : set.exhausted) set.gains[item] = 0;
  }
  result.fixed = std::min(best_mix(limits.sets, region, oracle, control), result.adaptive);
  return result;
}

}  // namespace smsm
