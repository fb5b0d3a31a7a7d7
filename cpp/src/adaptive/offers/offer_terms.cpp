#include "adaptive/offers/offer_terms.hpp"

namespace smsm {
namespace {

// It ranks free items ahead of all others, by what they bring.
constexpr double kLeastSize = 1e-30;

bool is_count(const Constraint& constraint) {
  return constraint.nested_limits() != nullptr && constraint.nested_limits()->parent.size() == 1;
}

bool can_run_out(const Constraint& tries, const Problem& problem) {
  const std::int64_t draws = std::int64_t{problem.size()} * problem.drawing().repeats;
  return !is_count(tries) ||
         tries.nested_limits()->capacity[0] < std::min<std::int64_t>(draws, kMaxIndex);
}

const NestedLimits* groups_of(const Constraint& constraint) {
  for (const Constraint* part : parts_of(constraint)) {
    if (part->nested_limits() != nullptr && !is_count(*part)) return part->nested_limits();
  }
  return nullptr;
}

std::vector<double> sizes_in(const Constraint& constraint) {
  std::vector<double> sizes;
  for (const Constraint* part : parts_of(constraint)) {
    const Span<const double> shares = part->budget_shares();
    if (!shares.empty()) sizes.resize(shares.size(), kLeastSize);
    for (std::size_t item = 0; item < shares.size(); ++item) sizes[item] += shares[item];
  }
  return sizes;
}

// A law that tells nothing of its lower end is taken never to fail.
double chance_above_zero(const Distribution& outcomes, Index item) {
  const Span<const Atom> atoms = outcomes.atoms(item);
  if (atoms.empty()) return outcomes.has_tails() ? outcomes.survival(item, 0) : 1;
  if (atoms[0].value > 0) return 1;
  double chance = 0;
  for (std::size_t k = 1; k < atoms.size(); ++k) chance += atoms[k].probability;
  return chance;
}

}  // namespace

std::vector<const Constraint*> parts_of(const Constraint& constraint) {
  std::vector<const Constraint*> parts;
  for (const auto& part : constraint.parts()) parts.push_back(part.get());
  if (parts.empty()) parts.push_back(&constraint);
  return parts;
}

std::shared_ptr<const OfferTerms> OfferTerms::of(const Problem& problem, bool by_price) {
  if (!problem.successes() && !problem.has_fixed_costs()) return nullptr;
  auto terms = std::make_shared<const OfferTerms>(problem, by_price);
  return terms->may_fail() ? terms : nullptr;
}

OfferTerms::OfferTerms(const Problem& problem, bool by_price)
    : problem_(problem),
      try_groups_(groups_of(*problem.tries())),
      place_groups_(problem.successes() ? groups_of(*problem.successes()) : nullptr),
      tries_are_limited_(can_run_out(*problem.tries(), problem)) {
  const Distribution& outcomes = problem.outcomes();
  for (Index item = 0; item < problem.size() && outcomes.independent(); ++item) {
    const bool is_as_first = item > 0 && outcomes.size() == kAnySize;
    chances_.push_back(is_as_first ? chances_[0] : chance_above_zero(outcomes, item));
  }
  if (by_price || problem.tries()->most_draws() >= problem.size())
    try_sizes_ = sizes_in(*problem.tries());
  if (by_price && problem.successes()) place_sizes_ = sizes_in(*problem.successes());
}

std::optional<Index> OfferTerms::place_count() const {
  if (!problem_.successes() || !is_count(*problem_.successes())) return std::nullopt;
  return problem_.successes()->nested_limits()->capacity[0];
}

bool OfferTerms::may_fail() const {
  const Distribution& outcomes = problem_.outcomes();
  const auto count = static_cast<Index>(outcomes.scenario_probabilities().size());
  for (Index item = 0; item < problem_.size(); ++item) {
    if (count == 0 && chances_[item] < 1) return true;
    for (Index scenario = 0; scenario < count; ++scenario) {
      if (outcomes.scenario_outcome(scenario, item) == 0) return true;
    }
  }
  return false;
}

Span<const double> OfferTerms::chances(const PolicyState& state, std::vector<double>& room,
                                       Control& control) const {
  const Distribution& outcomes = problem_.outcomes();
  if (outcomes.independent()) return chances_;
  const Span<const double> weights = outcomes.scenario_probabilities();
  const Items scenarios = state.scenarios(control);
  double total = 0;
  for (const Index scenario : scenarios) total += weights[scenario];
  room.assign(problem_.size(), 0);
  for (Index item = 0; item < problem_.size(); ++item) {
    for (const Index scenario : scenarios)
      room[item] += outcomes.scenario_outcome(scenario, item) > 0 ? weights[scenario] : 0;
    room[item] /= total;
    control.spend(5 * static_cast<Work>(scenarios.size()));
  }
  return room;
}

}  // namespace smsm
