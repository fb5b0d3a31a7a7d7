#include "presolve/reduction.hpp"

#include <numeric>

#include "objectives/sum/constant.hpp"
#include "presolve/cost_term.hpp"
#include "presolve/simplified.hpp"
#include "presolve/unavoidable_costs.hpp"
#include "support/checks.hpp"

namespace smsm {

Reduction::Reduction(const Problem& stated, Steps steps, Control& control)
    : stated_(stated), problem_(stated) {
  Terms terms = simplified_terms(stated, control);
  // A negative constant stays, since a gap that is proven without it would be too small.
  for (std::size_t k = terms.size(); steps.drops_constants && k-- > 0 && terms.size() > 1;) {
    const auto* constant = dynamic_cast<const Constant*>(terms[k].objective.get());
    if (constant == nullptr || constant->amount() < 0) continue;
    constant_ += terms[k].scale * constant->amount();
    terms.erase(terms.begin() + static_cast<std::ptrdiff_t>(k));
  }
  for (Sum::Term& term : terms) {
    const CostTerm own(*term.objective);
    if (!own || !steps.drops_constants) continue;
    const UnavoidableCosts found =
        unavoidable_costs(own.costs(), own.unserved(), own.weights(), term.scale, stated);
    if (found.saved == 0 && found.paid == 0) continue;
    saved_ += term.scale * found.saved;
    paid_ += term.scale * found.paid;
    term.objective = std::make_shared<FacilityLocation>(
        FacilityLocation::from_costs(own.costs(), found.unserved, own.weights()));
  }
  if (steps.merges) terms = merged(terms, control);
  std::vector<double> costs(stated.fixed_costs().begin(), stated.fixed_costs().end());
  const double most = std::accumulate(costs.begin(), costs.end(), 0.0) * stated.drawing().repeats;
  if (terms.size() == 1 && (costs.empty() || std::isfinite(2 * most / terms[0].scale)))
    std::swap(scale_, terms[0].scale);
  for (double& cost : costs) cost /= scale_;
  problem_ = with_terms(stated, std::move(terms)).with_fixed_costs(std::move(costs));
}

// The constants would take a cost's digits, so that is worked out before they are added.
Plan Reduction::restored(Plan plan) const {
  const double base = problem_.objective().base_cost();
  if (!std::isnan(base) && (saved_ > 0 || paid_ > 0)) {
    plan.cost = scale_ * (base - plan.worth.value) + paid_;
    if (plan.bound) plan.cost_bound = scale_ * (base - *plan.bound) + paid_;
  }
  plan.worth = {restored(plan.worth.value), scale_ * plan.worth.standard_error};
  if (!std::isfinite(plan.worth.value))
    refuse("the objective's value overflows a float64; the data need a smaller unit");
  for (double& gain : plan.gains) gain *= scale_;
  if (!plan.gains.empty()) plan.gains[0] += saved_;
  for (std::optional<double>* bound : {&plan.bound, &plan.adaptive_bound}) {
    if (*bound) *bound = restored(**bound);
  }
  for (Milestone& row : plan.history)
    row = {row.seconds, restored(row.value), restored(row.bound), row.stage};
  return plan;
}

Options Reduction::restoring(Options options) const {
  SearchOptions& search = options.search;
  if (search.on_milestone) {
    search.on_milestone = [this, hear = search.on_milestone](const Milestone& row) {
      hear({row.seconds, restored(row.value), restored(row.bound), row.stage});
    };
  }
  if (search.on_interrupt) {
    search.on_interrupt = [this, hear = search.on_interrupt](const auto& best_so_far) {
      hear([&]() -> std::optional<Plan> {
        const std::optional<Plan> plan = best_so_far();
        return plan && can_restore(*plan) ? std::optional(restored(*plan)) : std::nullopt;
      });
    };
  }
  return options;
}

}  // namespace smsm
