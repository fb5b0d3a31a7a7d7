#include "model/constraint_parts.hpp"

#include <algorithm>

namespace smsm {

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
    prices.resize(shares.size(),
                  1e-30);  // The floor ranks free items by their gains, ahead of all others.
    for (std::size_t item = 0; item < shares.size(); ++item) prices[item] += shares[item];
  }
  return prices;
}

}  // namespace smsm
