#include "presolve/unavoidable_costs.hpp"

#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// From this many times the largest cost on, `unserved` takes two digits or more.
constexpr double kLargeRatio = 100;

// The largest cost that is below its target's `unserved`, or any that reaches `enough`.
double largest_paid_cost(const Matrix& costs, const std::vector<double>& unserved, double enough) {
  double largest = 0;
  for (Index item = 0; item < costs.rows() && largest < enough; ++item) {
    costs.for_each_in_row(item, [&](std::size_t t, double cost) {
      if (cost < unserved[t]) largest = std::max(largest, cost);
    });
  }
  return largest;
}

}  // namespace

UnavoidableCosts unavoidable_costs(const Matrix& costs, const std::vector<double>& unserved,
                                   std::vector<double> weights, double scale,
                                   const Problem& problem) {
  if (unserved.empty()) return {};
  const double ordinary = *std::max_element(unserved.begin(), unserved.end()) / kLargeRatio;
  if (largest_paid_cost(costs, unserved, ordinary) >= ordinary) return {};

  Index allowed = 0;
  bool always_work = problem.deterministic();
  Items servers(unserved.size());
  std::vector<double> highest(unserved.size());
  for (Index item = 0; item < costs.rows(); ++item) {
    if (problem.limit(item) == 0) continue;
    ++allowed;
    always_work = always_work && problem.outcomes().atoms(item)[0].value == 1;
    costs.for_each_in_row(item, [&](std::size_t t, double cost) {
      if (cost >= unserved[t]) return;
      ++servers[t];
      highest[t] = std::max(highest[t], cost);
    });
  }

  weights = target_weights(std::move(weights), costs.columns());
  const auto is_sure = [&](std::size_t t) { return always_work && servers[t] == allowed; };
  // A first pick has to go on paying for itself.
  double sure_weight = 0;
  for (std::size_t t = 0; t < weights.size(); ++t) sure_weight += is_sure(t) ? weights[t] : 0;
  const Span<const double> fixed = problem.fixed_costs();
  const double opening =
      fixed.empty() || !(scale * sure_weight > 0)
          ? 0
          : *std::max_element(fixed.begin(), fixed.end()) / (scale * sure_weight);
  std::vector<double> lowered = unserved;
  CompensatedSum saved;
  CompensatedSum paid;
  for (std::size_t t = 0; t < lowered.size(); ++t) {
    if (servers[t] > 0 && !is_sure(t)) continue;
    // Every server still saves something. Whole numbers stay whole.
    const double more = servers[t] == 0 ? 0 : opening > 1 ? std::ceil(opening) : opening;
    lowered[t] = std::min(2 * highest[t] + more, unserved[t]);
    (servers[t] > 0 ? saved : paid).add(weights[t] * (unserved[t] - lowered[t]));
  }
  return {std::move(lowered), saved.value(), paid.value()};
}

}  // namespace smsm
