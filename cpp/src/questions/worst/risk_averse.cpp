#include <numeric>

#include "estimation/sampling.hpp"
#include "objectives/sum/terms.hpp"
#include "questions/worst/drawn_tail.hpp"
#include "questions/worst/worst_plan.hpp"
#include "smsm/algorithms/evaluate.hpp"
#include "smsm/algorithms/questions.hpp"
#include "smsm/distributions/discrete.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace smsm {
namespace {

// Scenarios for the search take about this much memory, and their passes this much work. But there
// are at least so many, and a sample aims at so many in the tail.
constexpr double kScenarioBytes = 5e8;
constexpr double kScenarioPassWork = 4e8;
constexpr double kUserScenarioPassWork = 2e7;
constexpr double kFewestScenarios = 64;
constexpr double kDrawsInTail = 100;
constexpr double kMostScenarios = 4096;

// The work for choosing among the picks of the sample's plan and of the plan for the mean.
constexpr double kChoiceWork = 8e9;
constexpr double kUserChoiceWork = 1e8;

// A plan is valued on runs of which so many are in the tail, if that takes no more than this work.
constexpr double kRunsInTail = 4000;
constexpr double kFewestRunsInTail = 100;
constexpr double kValueRunsWork = 1e9;

// Some outcomes of all items together, each with its chance.
struct Outcomes {
  std::vector<double> chances;
  std::function<double(std::size_t, Index)> at;
};

Outcomes listed_scenarios(const Distribution& outcomes) {
  const Span<const double> chances = outcomes.scenario_probabilities();
  return {{chances.begin(), chances.end()}, [&outcomes](std::size_t s, Index item) {
            return outcomes.scenario_outcome(static_cast<Index>(s), item);
          }};
}

// Every way in which independent items can turn out, or nothing if there are more than `most`.
std::optional<Outcomes> joint_outcomes(const Problem& problem, double most) {
  const Distribution& outcomes = problem.outcomes();
  if (!outcomes.finite()) return std::nullopt;
  std::vector<double> chances{1};
  std::vector<std::size_t> strides(problem.size(), 1);
  for (Index item = 0; item < problem.size(); ++item) {
    const Span<const Atom> atoms = outcomes.atoms(item);
    if (problem.limit(item) == 0 || atoms.size() == 1) continue;
    if (static_cast<double>(chances.size() * atoms.size()) > most) return std::nullopt;
    strides[item] = chances.size();
    const std::vector<double> before = std::exchange(chances, {});
    for (const Atom& atom : atoms) {
      for (const double chance : before) chances.push_back(chance * atom.probability);
    }
  }
  return Outcomes{chances, [&outcomes, strides](std::size_t s, Index item) {
                    const Span<const Atom> atoms = outcomes.atoms(item);
                    return atoms[s / strides[item] % atoms.size()].value;
                  }};
}

// The worst that independent items can do is that each has its lowest outcome.
Outcomes lowest_outcomes(const Distribution& outcomes) {
  if (!outcomes.finite()) {
    refuse("tail is 0, which asks for the worst scenario, but these outcomes are not finitely ",
           "many; pass a tail above 0, or Scenarios");
  }
  return {{1}, [&outcomes](std::size_t, Index item) { return outcomes.atoms(item)[0].value; }};
}

Outcomes drawn_outcomes(const Problem& problem, double count, std::uint64_t seed) {
  const std::shared_ptr<const Draws> draws =
      checked_sample(problem, Stream(seed, Purpose::kSearch), static_cast<Index>(count), 1);
  return {std::vector<double>(static_cast<std::size_t>(count), 1 / count),
          [draws](std::size_t s, Index item) { return draws->at(static_cast<Index>(s), item, 0); }};
}

std::vector<double> values_in(const Problem& problem, const Outcomes& outcomes, const Items& plan,
                              Control& control) {
  std::vector<double> values(outcomes.chances.size());
  const auto write = [&](std::size_t s, double* row) {
    for (const Index item : plan) row[item] = outcomes.at(s, item);
  };
  problem.objective().values(values.size(), write, values.data(), control);
  return values;
}

// The scenarios in which a plan does worst, or nothing if so few cannot fill the tail many times.
// A bound on those alone holds for all.
std::optional<Outcomes> worst_scenarios(const Problem& problem, const Outcomes& all,
                                        const Items& plan, double tail, double count,
                                        Control& control) {
  constexpr double kLeastTails = 4;
  const std::vector<double> values = values_in(problem, all, plan, control);
  Items order;
  for (std::size_t s = 0; s < values.size(); ++s) {
    if (all.chances[s] > 0) order.push_back(static_cast<Index>(s));
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return values[a] < values[b]; });
  order.resize(std::min(order.size(), static_cast<std::size_t>(count)));
  Outcomes worst{{},
                 [at = all.at, order](std::size_t s, Index item) { return at(order[s], item); }};
  for (const Index s : order) worst.chances.push_back(all.chances[s]);
  if (std::accumulate(worst.chances.begin(), worst.chances.end(), 0.0) < kLeastTails * tail)
    return std::nullopt;
  return worst;
}

double bytes_per_scenario(const Problem& problem) {
  return 2000 + 150.0 * problem.size() + 30 * problem.objective().realization_bytes(0);
}

double affordable_scenarios(const Problem& problem) {
  const Objective& objective = problem.objective();
  const double pass = static_cast<double>(objective.gain_work()) * problem.size();
  const double by_work =
      (objective.native() ? kScenarioPassWork : kUserScenarioPassWork) / (pass + 1);
  return std::floor(std::clamp(std::min(by_work, kScenarioBytes / bytes_per_scenario(problem)),
                               kFewestScenarios, kMostScenarios));
}

Cases scenario_cases(const Problem& problem, const Outcomes& outcomes, double tail,
                     const Options& options, Control& control) {
  require_memory("the scenarios",
                 bytes_per_scenario(problem) * static_cast<double>(outcomes.chances.size()));
  const std::shared_ptr<const Items> items = all_items(problem);
  const double total = std::accumulate(outcomes.chances.begin(), outcomes.chances.end(), 0.0);
  std::vector<Case> cases;
  std::vector<double> row(std::max(problem.size(), 1));
  for (std::size_t s = 0; s < outcomes.chances.size(); ++s) {
    if (outcomes.chances[s] == 0) continue;
    for (Index item = 0; item < problem.size(); ++item) row[item] = outcomes.at(s, item);
    Case& added = cases.emplace_back(case_of(
        problem, borrowed(problem.objective()),
        std::make_shared<Discrete>(Discrete::bernoulli({1}, row)), items, {options.seed}, control));
    added.mass = outcomes.chances[s];
    added.share = outcomes.chances[s] / total;
  }
  return {problem, std::move(cases), tail};
}

// The estimate is a mean of level - shortfall / tail over the runs, whose spread gives the error.
// The level's own error has no effect to first order.
Estimate tail_on_fresh_runs(const Problem& problem, const Items& plan, double tail,
                            const Options& options, Control& control) {
  const double run_work =
      static_cast<double>(problem.objective().gain_work()) * static_cast<double>(plan.size() + 1);
  const double seconds = control.time_limit() < kInfinity ? 0.1 * control.time_limit() : kInfinity;
  const double work = std::min(kValueRunsWork, 5e8 * seconds);
  const double wanted = std::clamp(work / run_work, kFewestRunsInTail / tail, kRunsInTail / tail);
  const auto count = static_cast<std::int64_t>(std::min<double>(wanted, 1e7));
  const NoTimeLimit needed(control);
  const Risk found = risk(problem, plan, count, {options.seed}, control);
  const auto runs = static_cast<double>(count);
  const Tail::Mix mix = Tail(std::vector<double>(count, 1 / runs), tail).worst(found.runs);
  Moments shortfalls;
  for (const double value : found.runs) shortfalls.add(std::max(mix.level - value, 0.0), 1);
  // Runs that all agree in the tail do not rule out a worse one that was just missed.
  const double floor = values_in(problem, {{1}, nullptr}, {}, control)[0] - problem.spent(plan);
  return {mix.figure, std::hypot(shortfalls.standard_error(), (mix.level - floor) / runs) / tail};
}

// The best plan and its value at risk are fixed before the sample is drawn. Its shortfalls lie from
// 0 to `range`, and their mean over the tail is at most `depth`, since no plan's mean is above
// `of_mean`. Bernstein's inequality says how far the sample can overstate them.
Bounds with_sample_margin(double bound, double of_mean, double floor, double tail, double draws) {
  if (!(bound < of_mean && of_mean < kInfinity && tail < 1)) return {};
  const double level = (of_mean - tail * bound) / (1 - tail);
  const double range = std::max(level - floor, 0.0);
  const double depth = level - bound;
  const double slack = range * std::log(1 / (1 - kConfidence)) / (tail * draws);
  return {bound + std::sqrt(2 * depth * slack) + 2 * slack / 3, kInfinity, kConfidence};
}

// The most that fixed costs can take from a plan that may be the best.
double most_spent(const Problem& problem) {
  std::vector<double> costs(problem.fixed_costs().begin(), problem.fixed_costs().end());
  std::sort(costs.begin(), costs.end(), std::greater<>());
  costs.resize(std::min<std::size_t>(costs.size(), problem.drawing().most_draws));
  return std::accumulate(costs.begin(), costs.end(), 0.0);
}

}  // namespace

Plan risk_averse(const Problem& problem, double tail, Method method, const Options& options,
                 Control& control) {
  require_tail(tail);
  const Goal goal = worst_goal(problem, method, options);
  const Distribution& outcomes = problem.outcomes();
  if (problem.objective().simulated() && tail < 1) {
    refuse("risk_averse needs an objective's value in each outcome, but this one can only be ",
           "simulated; risk gives the tail of any one plan");
  }
  if (tail == 1 || problem.deterministic()) return solve(problem, method, options, control);
  if (problem.drawing().repeats > 1 && tail > 0) {
    refuse("repeats is ", problem.drawing().repeats, ", but risk_averse works on scenarios, which ",
           "hold one outcome for each item; give each draw an item of its own");
  }

  const double affordable = affordable_scenarios(problem);
  const std::optional<Outcomes> all = !outcomes.independent() ? listed_scenarios(outcomes)
                                      : tail == 0             ? lowest_outcomes(outcomes)
                                                              : joint_outcomes(problem, affordable);
  // Against a sample, the plan for the mean is a serious rival.
  const Plan first =
      plan_for_total(problem, all ? kFirstPlanShare : 2 * kFirstPlanShare, {}, options, control);
  std::optional<Outcomes> searched = all;
  const bool too_many = all && static_cast<double>(all->chances.size()) > 2 * affordable;
  double draws = 0;
  const Cases cases = [&] {
    const NoTimeLimit needed(control);
    if (too_many) searched = worst_scenarios(problem, *all, first.items, tail, affordable, control);
    if (!searched) {
      draws = options.samples > 0 ? static_cast<double>(options.samples)
                                  : std::min(std::ceil(kDrawsInTail / tail), affordable);
      require_memory("the samples", draws * bytes_per_scenario(problem));
      searched = drawn_outcomes(problem, draws, options.seed);
    }
    return scenario_cases(problem, *searched, tail, options, control);
  }();

  const auto worth = [&](const Items& plan, Control& own) -> Estimate {
    if (!all) return tail_on_fresh_runs(problem, plan, tail, options, own);
    const NoTimeLimit needed(own);
    const std::vector<double> values = values_in(problem, *all, plan, own);
    return {Tail(all->chances, tail).worst(values).figure - problem.spent(plan), 0};
  };
  // With one scenario, the solver would look for the wrong total.
  const auto by_total = [&](double bound) { return cases.tail().is_mean() ? kInfinity : bound; };
  WorstQuestion question{problem, cases, first, problem.objective().base_cost(), worth, by_total};
  if (draws > 0) {
    const NoTimeLimit needed(control);
    const double floor = values_in(problem, {{1}, nullptr}, {}, control)[0] - most_spent(problem);
    question.with_margin = [=](double bound, double of_mean) {
      return with_sample_margin(bound, of_mean, floor, tail, draws);
    };
    question.choose = [&](const std::vector<Items>& plans, Control& own) {
      const double work =
          (problem.objective().native() ? kChoiceWork : kUserChoiceWork) * goal.effort.value_or(1);
      const Stream stream(options.seed, Purpose::kCheck);
      return DrawnTail(problem, tail, plans.back().size(), work, stream).combined(plans, own);
    };
  } else if (too_many) {
    question.choose = [&](const std::vector<Items>& plans, Control& own) {
      return worth(plans[0], own).value > worth(plans[1], own).value ? plans[0] : plans[1];
    };
    question.with_margin = [](double bound, double /*of_mean*/) { return Bounds{bound}; };
  }
  return worst_plan(question, goal, options, control);
}

}  // namespace smsm
