#include "adaptive/replanning/replanning_basis.hpp"

#include "estimation/kernels.hpp"
#include "model/constraint_parts.hpp"
#include "smsm/constraints/budget.hpp"
#include "smsm/constraints/laminar.hpp"
#include "smsm/distributions/discrete.hpp"
#include "solver/report.hpp"
#include "solver/search.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// Of a time limit: the search for the plan, and then that for the guide, end at these shares.
constexpr double kPlanTime = 0.2;
constexpr double kGuideTime = 0.3;

// With more, an outcome of zero is one of many and no plain failure.
constexpr std::size_t kMostAtomsOfAFailingItem = 8;

// It keeps the cost of a hopeless item finite.
constexpr double kLeastChance = 1e-6;

double success_chance(Span<const Atom> atoms) {
  return atoms[0].value > 0 ? 1 : std::max(1 - atoms[0].probability, kLeastChance);
}

// Each item's law, given that it is above zero. Null if that changes none, or laws are too long.
std::shared_ptr<const Distribution> outcomes_given_success(const Problem& problem) {
  const Distribution& outcomes = problem.outcomes();
  const Index laws = outcomes.size() == kAnySize ? 1 : problem.size();
  std::size_t width = 0;
  bool may_fail = false;
  for (Index item = 0; item < laws; ++item) {
    const Span<const Atom> atoms = outcomes.atoms(item);
    width = std::max(width, atoms.size());
    may_fail = may_fail || (atoms.size() > 1 && atoms[0].value == 0);
  }
  if (!may_fail || width > kMostAtomsOfAFailingItem) return nullptr;
  std::vector<double> values(laws * width);
  std::vector<double> chances(laws * width);
  for (Index item = 0; item < laws; ++item) {
    const Span<const Atom> atoms = outcomes.atoms(item);
    const std::size_t first = atoms.size() > 1 && atoms[0].value == 0 ? 1 : 0;
    double total = 0;
    for (std::size_t k = first; k < atoms.size(); ++k) total += atoms[k].probability;
    for (std::size_t k = first; k < atoms.size(); ++k) {
      values[item * width + k] = atoms[k].value;
      chances[item * width + k] = atoms[k].probability / total;
    }
  }
  const auto columns = static_cast<Index>(width);
  return std::make_shared<Discrete>(Matrix::dense(std::move(values), laws, columns),
                                    Matrix::dense(std::move(chances), laws, columns));
}

std::optional<CertaintyEquivalent> certainty_equivalent(const Expectations& expectations) {
  const Problem& problem = expectations.problem();
  const Distribution& outcomes = problem.outcomes();
  const Constraint& constraint = problem.constraint();
  if (!outcomes.independent() || !outcomes.finite() || !constraint.minimums().empty())
    return std::nullopt;
  const std::shared_ptr<const Distribution> successes = outcomes_given_success(problem);
  if (!successes) return std::nullopt;

  CertaintyEquivalent equivalent{
      nullptr, {}, success_chance(outcomes.atoms(0)), budget_prices(problem)};
  bool alike = true;
  for (Index item = 0; item < problem.size(); ++item) {
    const double chance = success_chance(outcomes.atoms(item));
    alike = alike && chance == equivalent.chance;
    equivalent.costs.push_back((equivalent.prices.empty() ? 1 : equivalent.prices[item]) / chance);
  }
  // One price would let an unreliable item take a small group's only place.
  const NestedLimits* nested = constraint.nested_limits();
  const bool one_limit = constraint.kind() == Constraint::Kind::kBudget ||
                         (nested != nullptr && nested->parent.size() == 1);
  if (!alike && !one_limit) return std::nullopt;
  if (alike && equivalent.prices.empty()) equivalent.costs.clear();
  equivalent.successes =
      direct_expectations(problem.with_outcomes(successes), expectations.options());
  return equivalent;
}

// Runs the search, and adds its candidates to the list. The plan comes in greedy order.
Items searched_plan(Search& search, double time_share, Items& candidates, Control& control) {
  {
    const Control::ScopedTimeLimit part(control, time_share * control.time_limit());
    search.run(control);
  }
  const NoTimeLimit whole(control);
  const SearchState& state = search.state();
  if (state.candidates()) {
    const Items& searched = state.candidates()->items();
    candidates.insert(candidates.end(), searched.begin(), searched.end());
  }
  Selection selection(state.problem, control);
  if (state.incumbent().found()) {
    selection.add(state.incumbent().items());
  } else {
    selection.add(state.greedy() ? state.greedy()->items : state.problem.include());
  }
  selection.fill();
  GreedyPlan picks = best_first(state.expectations, selection.items(), control);
  if (state.problem.has_fixed_costs())
    picks = without_idle_picks(state.expectations, std::move(picks), false, control);
  const Items& ordered = picks.items;
  candidates.insert(candidates.end(), ordered.begin(), ordered.end());
  return {ordered.data() + state.problem.include().size(), ordered.data() + ordered.size()};
}

Items first_guide(ReplanningBasis& basis, const CertaintyEquivalent& equivalent, double effort,
                  Control& control) {
  const Problem& successes = equivalent.successes->problem();
  const ExtraLimit limit = equivalent.limit_for(basis.plan);
  double total = limit.total;
  for (const Index item : successes.include()) total += limit.costs.empty() ? 1 : limit.costs[item];
  std::shared_ptr<const Constraint> constraint;
  if (limit.costs.empty()) {
    constraint = std::make_shared<Laminar>(Laminar::cardinality(static_cast<Index>(total)));
  } else {
    constraint = std::make_shared<Budget>(equivalent.costs, total);
  }
  const auto limited =
      direct_expectations(successes.also_under(constraint), equivalent.successes->options());
  Search search(*limited, {std::nullopt, effort, basis.plan});
  return searched_plan(search, kGuideTime, basis.candidates, control);
}

// Sets the prices as they are before the first offer, and finds the guide for them.
void price_first_offer(ReplanningBasis& basis, double effort, Control& control) {
  const Expectations& choosing = *basis.valuation.choosing;
  const Problem& problem = choosing.problem();
  const Distribution& outcomes = problem.outcomes();
  OfferPricing& pricing = basis.pricing = OfferPricing(*basis.valuation.offers);
  if (!outcomes.independent()) return;
  if (outcomes.has_means(1) && Kernels(problem).is_exact())
    basis.foresight = OfferPricing::Foresight::kGainsFall;
  const auto law = outcomes.finite() ? outcomes_given_success(problem) : nullptr;
  if (!law || basis.plan.empty()) return;
  const Problem sure = problem.with_outcomes(law).with_fixed_costs({});
  basis.successes = direct_expectations(sure, choosing.options());

  std::vector<double> room;
  const PolicyState start(problem);
  const Span<const double> chances = basis.valuation.offers->chances(start, room, control);
  {
    const NoTimeLimit whole(control);
    PolicySelection selection = start.selection(control);
    const std::unique_ptr<Evaluator> evaluator = start.evaluator(choosing, control);
    change_plan(*evaluator, {}, problem.include(), control);
    const OfferPricing::Standing now{*evaluator, selection, problem.include(), chances};
    pricing.survey(now, control);
    pricing.set_prices(now, basis.foresight, control);
    pricing.forget();
  }
  const auto priced = direct_expectations(
      sure.with_fixed_costs(costs_of_successes(problem, pricing, chances)), choosing.options());
  Search search(*priced, {std::nullopt, effort, basis.plan});
  basis.guide = searched_plan(search, kGuideTime, basis.candidates, control);
}

double endgame_cases(const ReplanningBasis& basis, double work) {
  const Problem& problem = basis.valuation.choosing->problem();
  if (problem.outcomes().independent() && !problem.outcomes().finite()) return 0;
  const Objective& objective = problem.objective();
  // A built-in objective is valued one pick at a time.
  const auto picks = static_cast<double>(basis.plan.size() + problem.include().size());
  const double case_work =
      600.0 + problem.size() + 4 * static_cast<double>(problem.constraint().query_work()) +
      static_cast<double>(objective.gain_work()) * (objective.native() ? 2 * picks : 1);
  return std::min(work / case_work, basis.parameters.most_endgame_cases);
}

// Only an item with one outcome above zero can go as planned.
double surprise_chance(const Problem& problem, const Items& plan) {
  double sum = 0;
  for (const Index item : plan) {
    const Span<const Atom> atoms = problem.outcomes().atoms(item);
    const bool plain = atoms.size() == 1 || (atoms.size() == 2 && atoms[0].value == 0);
    sum += plain ? 1 - atoms.back().probability : 1;
  }
  return sum / std::max(static_cast<double>(plan.size()), 1.0);
}

}  // namespace

std::vector<double> costs_of_successes(const Problem& problem, const OfferPricing& pricing,
                                       Span<const double> chances) {
  const double most = kLargest / (2.0 * problem.size() * problem.drawing().repeats);
  std::vector<double> costs(problem.size());
  for (Index item = 0; item < problem.size(); ++item) {
    const double of_a_try = problem.fixed_cost(item) + pricing.price_of_try(item);
    costs[item] = std::min(of_a_try / std::max(chances[item], kLeastChance), most);
  }
  return costs;
}

// Half a success is allowed for, so that their expected number is rounded to the nearest.
ExtraLimit CertaintyEquivalent::limit_for(const Items& tries) const {
  const auto count = static_cast<double>(tries.size());
  if (costs.empty()) return {{}, chance * count + 0.5};
  double means = 0;
  for (const Index item : tries) means += prices.empty() ? 1 : prices[item];
  return {costs, means * (1 + 0.5 / std::max(count, 1.0))};
}

ReplanningBasis replanning_basis(PolicyBasis valuation, const Options& options, Control& control) {
  ReplanningBasis basis;
  const ReplanningParameters& p = basis.parameters;
  basis.valuation = std::move(valuation);
  const Expectations& truth = *basis.valuation.truth;
  const Expectations& choosing = *basis.valuation.choosing;
  basis.effort = options.search.effort.value_or(1);

  Goal goal{std::nullopt, options.search.effort};
  goal.bounds = !truth.is_surrogate();
  Search search(truth, goal);
  basis.plan = searched_plan(search, kPlanTime, basis.candidates, control);
  const double work = search.state().work();
  const double least_work = p.least_work * basis.effort;
  basis.run_work = std::max(p.run_work * work, least_work);
  basis.setup_work = p.setup_passes * choosing.pass_work(Use::kPolicy);
  basis.endgame_cases = endgame_cases(basis, std::max(p.endgame_work * work, least_work));
  basis.surprise_chance = surprise_chance(choosing.problem(), basis.plan);

  const double guide_effort = p.first_guide_work * work / search.state().default_work;
  if (basis.valuation.offers) {
    price_first_offer(basis, guide_effort, control);
  } else if (!basis.plan.empty()) {
    basis.equivalent = certainty_equivalent(choosing);
    if (basis.equivalent)
      basis.guide = first_guide(basis, *basis.equivalent, guide_effort, control);
  }
  if (p.passes_for_all_items * choosing.pass_work(Use::kPolicy) <= basis.run_work)
    basis.candidates.clear();
  return basis;
}

}  // namespace smsm
