#include "model/constraint_parts.hpp"

#include <algorithm>

namespace smsm {
namespace {

// It ranks free items by their gains, ahead of all others.
constexpr double kLeastPrice = 1e-30;

}  // namespace

ConstraintParts::ConstraintParts(const Constraint& constraint) : minimums(constraint.minimums()) {
  const auto add = [&](const Constraint& part) {
    if (part.is_matroid()) matroids.push_back(&part);
    if (!part.budget_shares().empty()) budgets.push_back(part.budget_shares());
    if (!part.cliques().empty()) cliques.push_back(part.cliques());
  };
  add(constraint);
  for (const auto& part : constraint.parts()) add(*part);
}

ConstraintParts ConstraintParts::take_linear() {
  ConstraintParts taken;
  taken.cliques.swap(cliques);
  if (!budgets.empty()) std::swap(taken.minimums, minimums);
  for (; budgets.size() > (taken.minimums.empty() ? 1U : 0U); budgets.pop_back()) {
    taken.budgets.push_back(budgets.back());
  }
  std::stable_partition(matroids.begin(), matroids.end(),
                        [](const Constraint* part) { return part->nested_limits() == nullptr; });
  for (; matroids.size() > 1 && matroids.back()->nested_limits() != nullptr; matroids.pop_back()) {
    taken.matroids.push_back(matroids.back());
  }
  return taken;
}

std::vector<double> budget_prices(const Problem& problem) {
  std::vector<double> prices;
  const ConstraintParts parts(problem.constraint());
  for (const Span<const double>& shares : parts.budgets) {
    prices.resize(shares.size(), kLeastPrice);
    for (std::size_t item = 0; item < shares.size(); ++item) prices[item] += shares[item];
  }
  return prices;
}

std::vector<double> greedy_prices(const Problem& problem) {
  std::vector<double> prices = budget_prices(problem);
  const Span<const double> costs = problem.fixed_costs();
  if (!prices.empty() || costs.empty()) return prices;
  const auto [least, most] = std::minmax_element(costs.begin(), costs.end());
  if (*least == *most) return prices;
  for (const double cost : costs) prices.push_back(cost / *most + kLeastPrice);
  return prices;
}

bool treats_alike(const Constraint& constraint, Index first, Index second) {
  const auto alike = [&](const Constraint& part) {
    if (const NestedLimits* limits = part.nested_limits())
      return limits->set_of(first) == limits->set_of(second);
    return !part.budget_shares().empty() &&
           part.budget_shares()[first] == part.budget_shares()[second];
  };
  const auto parts = constraint.parts();
  if (parts.empty()) return alike(constraint);
  return std::all_of(parts.begin(), parts.end(), [&](const auto& part) { return alike(*part); });
}

}  // namespace smsm
