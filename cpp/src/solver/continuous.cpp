#include "smsm/algorithms/continuous.hpp"

#include "estimation/sampling.hpp"
#include "greedy/fractional.hpp"
#include "solver/report.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

constexpr double kSlack = 1e-6;  // A user's point may pass a limit by this much.

void require_valid_sets(const Problem& problem, Fractional& point) {
  if (point.sets.size() != point.weights.size()) {
    refuse("point has ", point.sets.size(), " sets but ", point.weights.size(), " weights");
  }
  const double total = require_total_of_one("point.weights", point.weights);
  std::vector<double> y(problem.size());
  for (std::size_t k = 0; k < point.sets.size(); ++k) {
    problem.require_feasible(text("point.sets[", k, "]"), point.sets[k]);
    const Items lacking = difference(problem.include(), point.sets[k]);
    if (!lacking.empty()) refuse("point.sets[", k, "] lacks the included items ", lacking);
    point.weights[k] /= total;
    for (const Index item : point.sets[k]) y[item] += point.weights[k];
  }
  for (Index item = 0; item < problem.size(); ++item) {
    if (std::abs(y[item] - point.y[item]) <= kSlack * (1 + y[item])) continue;
    refuse("point.y[", item, "] is ", point.y[item], " but point.sets average to ", y[item]);
  }
}

void require_valid_vector(const Problem& problem, std::vector<double>& y) {
  const NestedLimits* limits = problem.constraint().nested_limits();
  if (limits == nullptr) {
    refuse("point is a plain vector, which can be rounded only under cardinality, partition and ",
           "laminar limits; for another matroid, pass the Fractional from continuous_greedy");
  }
  Items least(problem.size());
  for (const Index item : problem.include()) ++least[item];
  std::vector<double> load(limits->parent.size());
  for (Index item = 0; item < problem.size(); ++item) {
    if (!(y[item] >= least[item] - kSlack && y[item] <= problem.limit(item) + kSlack)) {
      refuse("point[", item, "] is ", y[item],
             "; given include, exclude and repeats it must be from ", least[item], " to ",
             problem.limit(item));
    }
    y[item] = std::max<double>(y[item], least[item]);
    load[limits->set_of(item)] += y[item];
  }
  for (std::size_t set = load.size(); set-- > 0;) {
    if (load[set] > limits->capacity[set] + std::min(kSlack * (1 + load[set]), 0.5)) {
      refuse("point puts ", load[set], " into a set whose capacity is ", limits->capacity[set]);
    }
    if (set > 0) load[limits->parent[set]] += load[set];
  }
}

}  // namespace

Fractional continuous_greedy(const Problem& problem, Schedule schedule, const Options& options,
                             Control& control) {
  require_valid(options);
  require_matroid(problem, "continuous greedy");
  if (schedule.steps < 0 || schedule.steps > kMaxSteps) {
    refuse("steps is ", schedule.steps, "; it must be from 1 to ", kMaxSteps);
  }
  if (!(schedule.epsilon >= 0 && schedule.epsilon <= 1)) {
    refuse("epsilon is ", schedule.epsilon, "; it must be above 0 and at most 1");
  }
  if (schedule.steps > 0 && schedule.epsilon > 0) refuse("give steps or epsilon, not both");

  const auto expectations = expectations_for(problem, Use::kFractions, options, control);
  Fractional point = ascend(*expectations, schedule, control).point;
  std::vector<Move> states;
  for (Index item = 0; item < problem.size(); ++item) {
    if (point.y[item] > 0) states.push_back({item, {0, point.y[item]}});
  }
  point.worth = expectations->value(states, point.worth.value, Purpose::kValue, control);
  return point;
}

Plan pipage_round(const Problem& problem, const Fractional& point, const Options& options,
                  Control& control) {
  require_valid(options);
  require_matroid(problem, "pipage rounding");
  if (point.y.size() != static_cast<std::size_t>(problem.size())) {
    refuse("point has ", point.y.size(), " entries but the problem has ", problem.size(), " items");
  }
  Fractional checked = point;
  if (!point.sets.empty()) require_valid_sets(problem, checked);
  if (point.sets.empty() || problem.constraint().nested_limits() != nullptr) {
    require_valid_vector(problem, checked.y);
  }
  const auto expectations = expectations_for(problem, Use::kFractions, options, control);
  const Items items = round_point(*expectations, checked, control);
  return report_plan(*expectations, best_first(*expectations, items, control), control);
}

}  // namespace smsm
