#include "questions/cover/full_cover.hpp"

#include <algorithm>

#include "smsm/objectives/covering.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// Calls `body(target)` for each target that the item surely covers. False if any is in doubt.
template <class Body>
bool for_each_covered(const Problem& problem, const Covering& covering, Index item,
                      const Body& body) {
  if (problem.limit(item) == 0) return true;
  const double outcome = problem.outcomes().atoms(item)[0].value;
  bool certain = true;
  covering.matrix().for_each_in_row(item, [&](std::size_t target, double entry) {
    if (entry * outcome == 0 || covering.weights()[target] == 0) return;
    certain = certain && entry * outcome == 1;
    body(target);
  });
  return certain;
}

bool needs_all(double goal, const std::vector<double>& weights, const std::vector<char>& reached) {
  CompensatedSum total;
  double lightest = kInfinity;
  for (std::size_t target = 0; target < weights.size(); ++target) {
    if (reached[target] == 0) continue;
    total.add(weights[target]);
    lightest = std::min(lightest, weights[target]);
  }
  return goal <= total.value() && goal > total.value() - lightest;
}

}  // namespace

std::optional<SetCover> as_set_cover(const Problem& problem, double goal,
                                     const std::vector<double>& costs, Control& control) {
  const auto* covering = dynamic_cast<const Covering*>(&problem.objective());
  if (covering == nullptr || !problem.deterministic()) return std::nullopt;
  std::vector<char> wanted(covering->weights().size());
  for (Index item = 0; item < problem.size(); ++item) {
    if (!for_each_covered(problem, *covering, item, [&](std::size_t t) { wanted[t] = 1; })) {
      return std::nullopt;
    }
    control.spend(static_cast<Work>(covering->matrix().row_size(item)));
  }
  if (!needs_all(goal, covering->weights(), wanted)) return std::nullopt;

  SetCover cover;
  for (const Index item : problem.include()) {
    for_each_covered(problem, *covering, item, [&](std::size_t t) { wanted[t] = 0; });
    cover.fixed_cost += costs[item];
  }
  Items numbers(wanted.size());
  for (std::size_t target = 0; target < wanted.size(); ++target) {
    numbers[target] = static_cast<Index>(cover.element_names.size());
    if (wanted[target] != 0) cover.element_names.push_back(numbers[target]);
  }
  for (Index item = 0; item < problem.size(); ++item) {
    for_each_covered(problem, *covering, item, [&](std::size_t t) {
      if (wanted[t] != 0) cover.elements_of.push(numbers[t]);
    });
    cover.elements_of.end_list();
    cover.set_names.push_back(item);
    control.spend(static_cast<Work>(covering->matrix().row_size(item)));
  }
  cover.sets_of = cover.elements_of.transposed(static_cast<Index>(cover.element_names.size()));
  cover.costs = costs;
  return cover;
}

}  // namespace smsm
