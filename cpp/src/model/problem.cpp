#include "smsm/problem.hpp"

#include <algorithm>
#include <numeric>

#include "constraints/minimums.hpp"
#include "model/selection.hpp"
#include "smsm/constraints/laminar.hpp"
#include "smsm/distributions/discrete.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

void require_fit(const Objective& objective, const Distribution& outcomes, Index distinct_laws) {
  const double allowed = objective.max_outcome();
  if (allowed == kInfinity) return;
  for (Index item = 0; item < distinct_laws; ++item) {
    const double highest = outcomes.ceiling(item, 0);
    if (highest <= allowed) continue;
    // Samplers of unknown range are checked as they draw.
    if (outcomes.ceiling(item, 0.5) == kInfinity && !outcomes.has_means(1)) continue;
    refuse("outcomes can be ", highest, distinct_laws > 1 ? text(" for item ", item) : "",
           "; this objective needs outcomes from 0 to ", allowed);
  }
}

// Each item joins the first clique that holds it, and a plan has at most one item from each.
std::int64_t most_draws_among(Span<const Items> cliques, const Problem& problem) {
  std::vector<char> joined(problem.size());
  std::int64_t items = problem.size();
  for (const Items& clique : cliques) {
    Index members = 0;
    for (const Index item : clique) members += 1 - std::exchange(joined[item], 1);
    items -= std::max(members - 1, 0);
  }
  return items * problem.drawing().repeats;
}

// What the limits of each set, or the cheapest items of a budget, add up to.
std::int64_t most_draws_in(const Constraint& constraint, const Problem& problem) {
  std::int64_t most = constraint.most_draws();
  for (const auto& part : constraint.parts()) most = std::min(most, most_draws_in(*part, problem));
  if (const NestedLimits* limits = constraint.nested_limits()) {
    std::vector<std::int64_t> draws(limits->parent.size());
    // Adding up a run of items in a register spares a wait for memory at each.
    for (Index item = 0; item < problem.size();) {
      const Index set = limits->set_of(item);
      std::int64_t run = 0;
      for (; item < problem.size() && limits->set_of(item) == set; ++item)
        run += problem.limit(item);
      draws[set] += run;
    }
    for (std::size_t set = draws.size(); set-- > 1;) {
      draws[limits->parent[set]] += std::min<std::int64_t>(draws[set], limits->capacity[set]);
    }
    most = std::min(most, draws[0]);
  }
  if (!constraint.cliques().empty()) {
    most = std::min(most, most_draws_among(constraint.cliques(), problem));
  }
  if (constraint.budget_shares().empty()) return most;
  std::vector<double> shares(constraint.budget_shares().begin(), constraint.budget_shares().end());
  std::sort(shares.begin(), shares.end());
  const double repeats = problem.drawing().repeats;
  double left = 1 + 1e-6;
  double affordable = 0;
  for (const double share : shares) {
    const double draws = share * repeats <= left ? repeats : std::floor(left / share);
    affordable += draws;
    left = std::max(left - draws * share, 0.0);
  }
  return std::min(most, static_cast<std::int64_t>(affordable));
}

}  // namespace

Problem::Problem(std::shared_ptr<const Objective> objective,
                 std::shared_ptr<const Distribution> outcomes,
                 std::shared_ptr<const Constraint> constraint, Rules rules)
    : objective_(std::move(objective)),
      outcomes_(std::move(outcomes)),
      tries_(std::move(constraint)) {
  if (!objective_) refuse("objective is null");
  size_ = objective_->size();
  tries_ = tries_ ? as_stated(tries_) : std::make_shared<Laminar>(Laminar::cardinality(kMaxIndex));
  if (size() < 0) refuse("the objective has ", size(), " items; it must have at least 0");
  adopt_rules(std::move(rules));
}

void Problem::adopt_rules(Rules rules) {
  include_ = std::move(rules.include);
  repeats_ = rules.repeats;
  if (repeats_ < 1 || repeats_ > kMaxRepeats) {
    refuse("repeats is ", repeats_, "; it must be from 1 to ", kMaxRepeats);
  }
  adopt_outcomes();
  require_items("exclude", rules.exclude, size());
  excluded_.assign(size(), 0);
  for (const Index item : rules.exclude) excluded_[item] = 1;
  adopt_constraints();
}

void Problem::adopt_constraints() {
  tries_->require_size(size());
  constraint_ = successes_ ? intersect(tries_, successes_) : tries_;
  most_draws_ = static_cast<Index>(
      std::min(most_draws_in(*constraint_, *this), std::int64_t{size()} * repeats_));
  require_feasible("include", include_);
  if (constraint_->minimums().empty()) return;
  Items limits(size());
  for (Index item = 0; item < size(); ++item) limits[item] = limit(item);
  constraint_ = completable(constraint_, limits, include_);
}

void Problem::adopt_outcomes() {
  if (!outcomes_) outcomes_ = std::make_shared<Discrete>(Discrete::bernoulli({1}));
  if (outcomes_->size() != kAnySize && outcomes_->size() != size()) {
    refuse("outcomes describes ", outcomes_->size(), " items but the objective has ", size());
  }
  if (repeats_ > 1 && !outcomes_->independent()) {
    refuse("repeats is ", repeats_, ", but a scenario holds one outcome for each item; give each ",
           "draw an item of its own, or use independent outcomes");
  }

  const Index distinct_laws = outcomes_->size() == kAnySize ? std::min(size(), 1) : size();
  require_fit(*objective_, *outcomes_, distinct_laws);
  deterministic_ = outcomes_->finite();
  for (Index item = 0; item < distinct_laws && deterministic_; ++item) {
    deterministic_ = outcomes_->atoms(item).size() == 1;
  }
}

Problem Problem::with_objective(std::shared_ptr<const Objective> objective) const {
  if (!objective || objective->size() != size()) refuse("objective must have ", size(), " items");
  Problem result = *this;
  result.objective_ = std::move(objective);
  return result;
}

Problem Problem::with_outcomes(std::shared_ptr<const Distribution> outcomes) const {
  Problem result = *this;
  result.outcomes_ = std::move(outcomes);
  result.adopt_outcomes();
  return result;
}

Problem Problem::with_rules(Rules rules) const {
  Problem result = *this;
  result.adopt_rules(std::move(rules));
  return result;
}

Problem Problem::with_fixed_costs(std::vector<double> costs) const {
  if (!costs.empty() && costs.size() != static_cast<std::size_t>(size()))
    refuse("fixed_costs has ", costs.size(), " entries but the objective has ", size(), " items");
  require_non_negative("fixed_costs", costs);
  const double total = std::accumulate(costs.begin(), costs.end(), 0.0);
  if (!std::isfinite(total * repeats_))
    refuse("fixed_costs add up to more than a float64 holds; the data need a smaller unit");
  Problem result = *this;
  result.fixed_costs_ =
      total > 0 ? std::make_shared<const std::vector<double>>(std::move(costs)) : nullptr;
  return result;
}

Problem Problem::with_successes(std::shared_ptr<const Constraint> successes) const {
  if (successes && !successes->minimums().empty())
    refuse("successes has a minimum, which no plan or policy could promise to meet");
  try {
    if (successes) successes->require_size(size());
  } catch (const std::invalid_argument& error) {
    refuse("successes does not fit: ", error.what());
  }
  Problem result = *this;
  result.successes_ = std::move(successes);
  result.adopt_constraints();
  return result;
}

Problem Problem::also_under(const std::shared_ptr<const Constraint>& constraint) const {
  Problem result = *this;
  result.tries_ = intersect(tries_, constraint);
  result.adopt_constraints();
  return result;
}

Rules Problem::rules() const {
  Rules rules{include_, {}, repeats_};
  for (Index item = 0; item < size(); ++item) {
    if (excluded_[item] != 0) rules.exclude.push_back(item);
  }
  return rules;
}

double Problem::spent(Span<const Index> items) const {
  if (!fixed_costs_) return 0;
  CompensatedSum sum;
  for (const Index item : items) sum.add((*fixed_costs_)[item]);
  return sum.value();
}

void Problem::require_plan(const std::string& name, const Items& items) const {
  require_items(name, items, size());
  Surplus surplus(*constraint_);
  surplus.add(items);
  surplus.require_met(name);
  require_feasible(name, items);
  const Items lacking = difference(include_, items);
  if (!lacking.empty()) refuse(name, " lacks the included items ", lacking);
}

void Problem::require_feasible(const std::string& name, Span<const Index> items) const {
  if (items.empty()) return;
  require_items(name, items, size());
  // A set that meets the minimums needs no search for a completion.
  const auto tracker =
      (meets_minimums(*constraint_, items) ? as_stated(constraint_) : constraint_)->tracker();
  Items counts(size());
  for (std::size_t k = 0; k < items.size(); ++k) {
    const Index item = items[k];
    const auto reject = [&](const auto&... why) { refuse(name, "[", k, "] is ", item, why...); };
    if (excluded_[item] != 0) reject(", which is in exclude");
    if (++counts[item] > repeats_) reject(", listed more often than repeats=", repeats_, " allows");
    if (!tracker->can_add(item)) reject(", which breaks the constraint with the items before it");
    tracker->add(item);
  }
}

}  // namespace smsm
