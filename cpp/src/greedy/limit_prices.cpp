#include "greedy/limit_prices.hpp"

#include <algorithm>

#include "model/constraint_parts.hpp"

namespace smsm {

void LimitPrices::Weight::move(bool up) {
  constexpr double kFirstStep = 0.5;
  const double size = step == 0 ? kFirstStep : std::abs(step) * ((step > 0) == up ? 1 : 0.5);
  step = up ? size : -size;
  logarithm += step;
}

LimitPrices::LimitPrices(const Problem& problem)
    : problem_(problem),
      budgets_(ConstraintParts(problem.constraint()).budgets),
      weights_(budgets_.size() + 1) {}

std::vector<double> LimitPrices::prices() const {
  double total = 0;
  for (const Weight& weight : weights_) total += std::exp(weight.logarithm);
  const double place = 1.0 / std::max(problem_.drawing().most_draws, 1);
  std::vector<double> prices(problem_.size(), std::exp(weights_.back().logarithm) / total * place);
  for (std::size_t k = 0; k < budgets_.size(); ++k) {
    const double weight = std::exp(weights_[k].logarithm) / total;
    for (Index item = 0; item < problem_.size(); ++item) prices[item] += weight * budgets_[k][item];
  }
  return prices;
}

// A budget is used up if it has less left than the plan's average pick takes.
void LimitPrices::adjust(const Items& plan) {
  bool any_used_up = false;
  for (std::size_t k = 0; k < budgets_.size(); ++k) {
    double spent = 0;
    for (const Index item : plan) spent += budgets_[k][item];
    const bool used_up = (1 - spent) * static_cast<double>(plan.size()) < spent;
    weights_[k].move(used_up);
    any_used_up = any_used_up || used_up;
  }
  weights_.back().move(!any_used_up);
}

}  // namespace smsm
