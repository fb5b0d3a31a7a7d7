#include "adaptive/policy_state.hpp"

#include <map>

namespace smsm {

PolicyState::PolicyState(const Problem& problem)
    : problem_(&problem), included_(problem.include().rbegin(), problem.include().rend()) {}

bool PolicyState::take_included(Index item) {
  const auto found = std::find(included_.rbegin(), included_.rend(), item);
  if (found == included_.rend()) return false;
  included_.erase(std::next(found).base());
  return true;
}

std::optional<PolicyState::Pending> PolicyState::take_pending(Index item) {
  const auto found = std::find_if(pending_.begin(), pending_.end(),
                                  [item](const Pending& draw) { return draw.item == item; });
  if (found == pending_.end()) return std::nullopt;
  const Pending draw = *found;
  pending_.erase(found);
  return draw;
}

bool PolicyState::tell(Index item, double outcome) {
  told_.push_back({item, outcome});
  if (outcome == 0 && problem_->successes()) edits_.emplace_back(Edit::kWaive, item);
  const std::optional<Pending> pending = take_pending(item);
  const bool included = pending ? pending->included : take_included(item);
  if (!included) edits_.emplace_back(Edit::kAdd, item);
  return included || pending.has_value();
}

void PolicyState::take(Index item) {
  if (!take_included(item)) edits_.emplace_back(Edit::kAdd, item);
}

bool PolicyState::skip(Index item) {
  bool committed = false;
  while (const std::optional<Pending> pending = take_pending(item)) {
    if (pending->included) included_.push_back(item);
    committed = true;
  }
  while (take_included(item)) {
    edits_.emplace_back(Edit::kRemove, item);
    committed = true;
  }
  edits_.emplace_back(Edit::kWithdraw, item);
  return committed;
}

bool PolicyState::hold(Index item) {
  pending_.push_back({item, take_included(item)});
  return pending_.back().included;
}

bool PolicyState::release(Index item) {
  const std::optional<Pending> pending = take_pending(item);
  if (!pending || !pending->included) return false;
  included_.push_back(item);
  return true;
}

std::vector<Outcome> PolicyState::best_outcomes() const {
  std::map<Index, double> best;
  for (const auto& [item, outcome] : told_) best[item] = std::max(best[item], outcome);
  std::vector<Outcome> outcomes;
  outcomes.reserve(best.size());
  for (const auto& [item, outcome] : best) outcomes.push_back({item, outcome});
  return outcomes;
}

Items PolicyState::scenarios(Control& control) const {
  const Distribution& outcomes = problem_->outcomes();
  const Span<const double> chances = outcomes.scenario_probabilities();
  const auto count = static_cast<Index>(chances.size());
  std::vector<double> distances(count);
  double nearest = kInfinity;
  for (Index scenario = 0; scenario < count; ++scenario) {
    for (const auto& [item, outcome] : told_)
      distances[scenario] += std::abs(outcomes.scenario_outcome(scenario, item) - outcome);
    if (chances[scenario] > 0) nearest = std::min(nearest, distances[scenario]);
    control.spend(10 * static_cast<Work>(told_.size()));
  }
  Items kept;
  for (Index scenario = 0; scenario < count; ++scenario) {
    if (chances[scenario] > 0 && distances[scenario] <= nearest * (1 + 1e-12))
      kept.push_back(scenario);
  }
  return kept;
}

double PolicyState::spent() const {
  if (!problem_->has_fixed_costs()) return 0;
  Items items;
  for (const Outcome& seen : told_) items.push_back(seen.item);
  return problem_->spent(items);
}

Items PolicyState::committed() const {
  Items items(included_.rbegin(), included_.rend());
  for (const Pending& draw : pending_) items.push_back(draw.item);
  return items;
}

std::optional<Index> PolicyState::next_included() const {
  return included_.empty() ? std::nullopt : std::optional(included_.back());
}

void PolicyState::catch_up(PolicySelection& selection, std::size_t& heard) const {
  for (; heard < edits_.size(); ++heard) {
    const auto [edit, item] = edits_[heard];
    if (edit == Edit::kAdd) selection.add(item);
    if (edit == Edit::kWaive) selection.waive(item);
    if (edit == Edit::kRemove) selection.remove(item);
    if (edit == Edit::kWithdraw) selection.withdraw(item);
  }
}

PolicySelection PolicyState::selection(Control& control) const {
  PolicySelection selection(*problem_, control);
  selection.add(problem_->include());
  std::size_t heard = 0;
  catch_up(selection, heard);
  for (const Pending& draw : pending_) {
    if (!draw.included) selection.add(draw.item);
  }
  control.spend(problem_->size() + selection.query_work() * static_cast<Work>(edits_.size()));
  return selection;
}

std::unique_ptr<Evaluator> PolicyState::evaluator(const Expectations& expectations,
                                                  Control& control) const {
  std::unique_ptr<Evaluator> evaluator = expectations.evaluator(Use::kPolicy);
  for (const auto& [item, outcome] : told_) evaluator->observe(item, outcome, control);
  control.spend(2 * Work{problem_->size()});
  return evaluator;
}

}  // namespace smsm
