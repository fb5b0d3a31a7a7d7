#include <array>
#include <numeric>

#include "adaptive/policy_checks.hpp"
#include "estimation/ranges.hpp"
#include "estimation/rare_events.hpp"
#include "estimation/sampling.hpp"
#include "smsm/algorithms/adaptive.hpp"

namespace smsm {
namespace {

// With fewer runs, fitting two coefficients costs more than it gains.
constexpr std::size_t kLeastRunsToFit = 12;

// On the diagonal of the normal equations, for controls that are proportional or constant.
constexpr double kRidge = 1e-6;

Moments moments_of(Span<const double> values) {
  Moments all;
  for (const double value : values) all.add(value, 1);
  return all;
}

// The normal margin, widened for few runs and for a bad outcome that no run met. Such an outcome
// can lose at most `at_stake`, and its chance is at most ln(1 / risk) / runs.
double least_mean(Estimate mean, double at_stake, std::size_t count, double risk) {
  const auto runs = static_cast<double>(count);
  const double z = normal_tail_quantile(risk / 2);
  const double student = z * (1 + (z * z + 1) / (3 * runs));
  return mean.value - student * mean.standard_error - at_stake * std::log(2 / risk) / runs;
}

// A run may pay its fixed costs and get nothing.
double most_paid(const Problem& problem) {
  const Span<const double> costs = problem.fixed_costs();
  if (costs.empty()) return 0;
  const double dearest = *std::max_element(costs.begin(), costs.end());
  return std::min(dearest * problem.over_tries().drawing().most_draws,
                  std::accumulate(costs.begin(), costs.end(), 0.0) * problem.drawing().repeats);
}

// A run's surplus and its two controls, each of which has mean zero.
using Variates = std::array<double, 3>;

// Sums for least squares, from which one run can be taken out again.
class NormalEquations {
 public:
  void add(const Variates& run, double weight) {
    count_ += weight;
    for (std::size_t i = 0; i < 3; ++i) {
      sums_[i] += weight * run[i];
      for (std::size_t j = 0; j < 3; ++j) products_[i][j] += weight * run[i] * run[j];
    }
  }

  // The part of a run's surplus that its controls explain.
  double explained(const Variates& run) const {
    const double first = covariation(1, 1) + kRidge * count_;
    const double second = covariation(2, 2) + kRidge * count_;
    const double both = covariation(1, 2);
    return (run[1] * (second * covariation(0, 1) - both * covariation(0, 2)) +
            run[2] * (first * covariation(0, 2) - both * covariation(0, 1))) /
           (first * second - both * both);
  }

 private:
  double covariation(std::size_t i, std::size_t j) const {
    return products_[i][j] - sums_[i] * sums_[j] / count_;
  }

  double count_ = 0;
  Variates sums_{};
  std::array<Variates, 3> products_{};
};

// Control variates. Each run is adjusted by coefficients fitted to the others, which adds no bias.
Moments adjusted_surplus(Span<const SimulatedRun> runs) {
  std::vector<Variates> all;
  Variates units{};
  Moments plain;
  for (const SimulatedRun& run : runs) {
    all.push_back({run.surplus, run.value - run.plan_value - run.surplus, run.luck});
    for (std::size_t i = 0; i < 3; ++i) units[i] = std::max(units[i], std::abs(all.back()[i]));
    plain.add(run.surplus, 1);
  }
  if (runs.size() < kLeastRunsToFit) return plain;
  NormalEquations equations;
  for (Variates& run : all) {
    for (std::size_t i = 0; i < 3; ++i) run[i] = units[i] > 0 ? run[i] / units[i] : 0;
    equations.add(run, 1);
  }
  Moments adjusted;
  for (const Variates& run : all) {
    NormalEquations others = equations;
    others.add(run, -1);
    adjusted.add(units[0] * (run[0] - others.explained(run)), 1);
  }
  return adjusted.standard_error() < plain.standard_error() ? adjusted : plain;
}

}  // namespace

Estimate summarize_runs(const Problem& problem, Span<const double> values, Control& control) {
  const Moments all = moments_of(values);
  if (runs_are_alike(problem)) return {all.mean, 0};
  if (values.size() < 2) return {all.mean, kInfinity};
  // Any item might have been picked. Where all at once are too many, a plan's worth of them serve.
  const Index most = can_value_all(problem) ? problem.size() : problem.drawing().most_draws;
  std::vector<Move> states;
  for (Index item = 0; item < problem.size() && static_cast<Index>(states.size()) < most; ++item) {
    if (problem.limit(item) > 0 && problem.drawing().most_draws > 0)
      states.push_back({item, {0, 1}});
  }
  return {all.mean, honest_error(problem, states, all, Stream(0, Purpose::kValue), control)};
}

double least_mean_of_runs(const Problem& problem, Span<const double> values, double risk) {
  const Moments all = moments_of(values);
  if (runs_are_alike(problem)) return all.mean;
  return least_mean({all.mean, all.standard_error()}, std::abs(all.mean) + most_paid(problem),
                    values.size(), risk);
}

PolicyEstimate summarize_policy(const Problem& problem, Span<const SimulatedRun> runs, double risk,
                                Control& control) {
  std::vector<double> values;
  Moments plans;
  for (const SimulatedRun& run : runs) {
    values.push_back(run.value);
    plans.add(run.plan_value, 1);
  }
  const Estimate plain = summarize_runs(problem, values, control);
  if (std::isnan(plans.mean) || runs_are_alike(problem) || runs.size() < 2)
    return {plain, least_mean_of_runs(problem, values, risk)};

  // An outcome that no run met has a chance of about one in their number, and the controls may not
  // explain it. It is taken to move a run's value by as much as runs differ.
  const Moments surplus = adjusted_surplus(runs);
  const double unexplained = plain.standard_error / std::sqrt(static_cast<double>(runs.size()));
  const bool agree = moments_of(values).squares == 0;
  const Estimate mean{
      plans.mean + surplus.mean,
      std::hypot(surplus.standard_error(), agree ? plain.standard_error : unexplained)};
  // No run's surplus is negative.
  return {mean, std::max(least_mean(mean, std::abs(surplus.mean), runs.size(), risk), plans.mean)};
}

}  // namespace smsm
