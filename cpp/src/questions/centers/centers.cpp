#include "questions/centers/centers.hpp"

#include "questions/centers/level_search.hpp"
#include "questions/worst/worst_plan.hpp"
#include "smsm/objectives/facility_location.hpp"
#include "solver/report.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// The search for the level ends at this share of a time limit, and the rest is for the total.
constexpr double kLevelTime = 0.95;
constexpr double kTotalEffort = 0.5;
// With a tail, what a target falls short by counts this many times its value.
constexpr double kShortfallWeight = 1e6;
// The first plan only has to be a plan, so it gets this share of a solve.
constexpr double kFirstCentersShare = 0.01;

double total_of(const Levels& levels, const std::vector<double>& reached) {
  CompensatedSum total;
  for (std::size_t t = 0; t < reached.size(); ++t)
    total.add(levels.weight(t) * (reached[t] - levels.floors()[t]));
  return total.value();
}

// For a minimum: the objective without the offers below the level, and with a bonus on the rest
// that no plan can do without. It is the problem itself if no target needs an offer.
Problem for_total_at(const Levels& levels, const BestLevel& search, double total,
                     Control& control) {
  const std::vector<double>& floors = levels.floors();
  const double level = search.level();
  if (level <= search.tail().worst(floors).figure) return levels.problem();
  const auto with_benefits = [&](const Matrix& benefits) {
    return levels.problem().with_outcomes(nullptr).with_objective(
        std::make_shared<FacilityLocation>(benefits));
  };
  if (!search.tail().is_minimum()) {
    const double threshold = search.tail().worst(levels.under(search.items(), control)).level;
    const auto benefit = [&](Index t, double offer) {
      const double needed = std::max(std::min(offer, threshold) - floors[t], 0.0);
      return levels.weight(t) * (needed + (offer - floors[t]) / kShortfallWeight);
    };
    return with_benefits(levels.as_matrix(benefit, 0, control));
  }
  const double bonus = 1.01 * (total_of(levels, search.highest()) - total) + 1e-9 * total;
  SparseRows rows = levels.offers_above(std::nextafter(level, -kInfinity), control);
  for (std::size_t k = 0; k < rows.values.size(); ++k) {
    const Index t = rows.indices[k];
    rows.values[k] =
        levels.weight(t) * (rows.values[k] - floors[t]) + (floors[t] < level ? bonus : 0);
  }
  return with_benefits(rows.as_matrix(levels.size()));
}

Items with_best_total(const Levels& levels, const BestLevel& search, const Options& options,
                      Control& control) {
  const double total = total_of(levels, levels.under(search.items(), control));
  Options own{options.seed, 0, {std::nullopt, std::min(options.search.effort.value_or(1), 1.0)}};
  const Problem problem = for_total_at(levels, search, total, control);
  if (&problem.objective() != &levels.problem().objective()) *own.search.effort *= kTotalEffort;
  own.search.start = search.items();
  const Items items = solve(problem, Method::kAuto, own, control).items;
  const NoTimeLimit needed(control);
  const std::vector<double> reached = levels.under(items, control);
  const bool holds =
      search.tail().worst(reached).figure >= search.level() - search.tolerance() / 100;
  return holds && total_of(levels, reached) >= total ? items : search.items();
}

}  // namespace

bool has_lone_targets(const GroupedTargets& groups) {
  if (groups.terms().size() > 1 || groups.terms()[0].scale == 0 || groups.are_forecasts() ||
      !groups.problem().constraint().native())
    return false;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (groups.members(g).size() > 1) return false;
  }
  return groups.targets_of(0).takes_best_offer();
}

bool is_center_problem(const GroupedTargets& groups) {
  const Problem& problem = groups.problem();
  for (Index item = 0; item < problem.size() && problem.deterministic(); ++item) {
    const double outcome = problem.outcomes().atoms(item)[0].value;
    if (outcome != 0 && outcome != 1) return false;
  }
  return problem.deterministic() && has_lone_targets(groups);
}

FairPlan best_centers(const GroupedTargets& groups, double tail, double base_cost, const Goal& goal,
                      const Options& options, Control& control) {
  const Problem& problem = groups.problem();
  const Levels levels(groups);
  const Tail worst(groups.masses(), tail);
  BestLevel search(levels, worst, goal, base_cost, options, control);
  std::optional<Items> chosen;
  bool cut_short = false;
  const auto until = [&](double share, const auto& step) {
    try {
      const Control::ScopedTimeLimit part(control, share * control.time_limit());
      step();
    } catch (const TimeIsUp&) {
      cut_short = true;
    }
  };
  const auto run = [&] {
    search.offer(plan_for_total(problem, kFirstCentersShare, {}, options, control).items, "total");
    if (!goal.start.empty()) search.offer(goal.start, "start");
    until(kLevelTime, [&] {
      worst.is_minimum() ? search_lowest_level(search, options, control)
                         : search_lowest_levels(search, tail, options, control);
    });
    until(1, [&] { chosen = with_best_total(levels, search, options, control); });
  };

  std::vector<double> reached;
  const auto report = [&](Control& own, bool interrupted) -> std::optional<Plan> {
    if (!search.has_plan()) return std::nullopt;
    const auto whole = direct_expectations(problem, {options.seed});
    Plan plan;
    plan.items =
        without_idle_picks(*whole, best_first(*whole, chosen.value_or(search.items()), own),
                           options.search.fill, own)
            .items;
    const NoTimeLimit needed(own);
    reached = levels.floors();
    double level = worst.worst(reached).figure;
    for (const Index item : plan.items) {
      levels.raise(reached, item, own);
      const double before = std::exchange(level, worst.worst(reached).figure);
      plan.gains.push_back(level - before);
    }
    plan.worth.value = search.value_of(level);
    const bool proven = std::abs(search.bound() - level) <= 2 * search.tolerance();
    plan.bound = search.value_of(proven ? level : search.bound());
    plan.confidence = 1;
    conclude(problem, plan, base_cost, goal, proven, interrupted || cut_short);
    plan.history = search.history();
    plan.history.push_back({own.elapsed(), plan.worth.value, *plan.bound, "report"});
    return plan;
  };
  Plan plan = with_plan_at_interrupt(run, report, options, control);
  std::vector<char> is_reached;
  for (std::size_t t = 0; t < levels.size(); ++t) {
    is_reached.push_back(search.highest()[t] > levels.floors()[t] ? 1 : 0);
    if (!std::isnan(base_cost)) reached[t] = 0 - reached[t];
  }
  return {std::move(plan), groups.service(reached, is_reached)};
}

}  // namespace smsm
