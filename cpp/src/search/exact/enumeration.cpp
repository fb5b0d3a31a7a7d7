#include "search/exact/enumeration.hpp"

#include <numeric>

#include "estimation/sampling.hpp"
#include "search/exact/known_values.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

constexpr double kMostCases = 2e6;

// Enough that the cost of calling a vectorized function is lost among its rows.
constexpr std::size_t kCasesPerBatch = 4096;

// Values that differ by this share differ by rounding.
constexpr double kTie = 4e-15;

// The recursion goes one level down for each draw.
constexpr Index kMostEnumeratedDraws = 500;

// Sets wait in a queue until their cases fill a batch for the objective.
class PlanEnumerator {
 public:
  PlanEnumerator(const Problem& problem, KnownValues& known, Control& control)
      : problem_(problem), selection_(problem, control), known_(known) {}

  EnumeratedPlan run() {
    selection_.add(problem_.include());
    enqueue();
    extend(0);
    require_decided(selection_);
    compare_queued();
    return best_;
  }

  std::vector<double> prefix_values(const Items& items) {
    enqueue();
    for (const Index item : items) {
      selection_.add(item);
      enqueue();
    }
    std::vector<double> values;
    for (const EnumeratedPlan& prefix : value_queued()) values.push_back(prefix.value);
    return values;
  }

 private:
  struct Case {
    double chance;
    const double* value;
  };

  void extend(Index first) {
    for (Index item = first; item < problem_.size() && !selection_.full(); ++item) {
      if (!selection_.try_add(item)) continue;
      enqueue();
      if (cases_.size() >= kCasesPerBatch) compare_queued();
      extend(item);
      selection_.remove(item);
    }
  }

  void compare_queued() {
    for (EnumeratedPlan& plan : value_queued()) {
      if (problem_.has_fixed_costs() && !meets_minimums(problem_.constraint(), plan.items))
        continue;
      // A tie is judged against the highest value, so that a run of ties cannot drift down.
      highest_ = std::max(highest_, plan.value);
      const double least = highest_ - kTie * std::abs(highest_);
      const bool larger = plan.items.size() > best_.items.size();
      if (best_.value < least || (larger && plan.value >= least)) best_ = std::move(plan);
    }
  }

  void enqueue() {
    const std::vector<Move> states = as_states(selection_.items());
    const Distribution& outcomes = problem_.outcomes();
    Seen seen(states.size());
    if (outcomes.independent()) add_joint_outcomes(states, 0, 1, seen);
    const Span<const double> chances = outcomes.scenario_probabilities();
    for (Index scenario = 0; scenario < static_cast<Index>(chances.size()); ++scenario) {
      for (std::size_t k = 0; k < states.size(); ++k) {
        seen[k] = {states[k].item, outcomes.scenario_outcome(scenario, states[k].item)};
      }
      cases_.push_back({chances[scenario], known_.request(seen)});
    }
    queue_.push_back({selection_.items(), 0});
    ends_.push_back(cases_.size());
  }

  void add_joint_outcomes(const std::vector<Move>& states, std::size_t next, double chance,
                          Seen& seen) {
    if (next == states.size()) {
      cases_.push_back({chance, known_.request(seen)});
      return;
    }
    std::vector<Atom> law;
    law_of(problem_.outcomes().atoms(states[next].item), states[next].to, law);
    for (const Atom& atom : law) {
      seen[next] = {states[next].item, atom.value};
      add_joint_outcomes(states, next + 1, chance * atom.probability, seen);
    }
  }

  std::vector<EnumeratedPlan> value_queued() {
    known_.evaluate();
    for (std::size_t plan = 0, k = 0; plan < queue_.size(); ++plan) {
      CompensatedSum sum;
      for (; k < ends_[plan]; ++k) sum.add(cases_[k].chance * *cases_[k].value);
      if (!std::isfinite(sum.value()))
        refuse("the objective's value overflows a float64; the data need a smaller unit");
      queue_[plan].value = sum.value() - problem_.spent(queue_[plan].items);
    }
    cases_.clear();
    ends_.clear();
    return std::exchange(queue_, {});
  }

  const Problem& problem_;
  Selection selection_;
  KnownValues& known_;
  std::vector<EnumeratedPlan> queue_;
  std::vector<Case> cases_;
  std::vector<std::size_t> ends_;  // Of each queued set's cases.
  double highest_ = -kInfinity;
  EnumeratedPlan best_{{}, -kInfinity};
};

Index largest_plan(const Problem& problem, Control& control) {
  const Constraint& constraint = problem.constraint();
  const Index most = problem.drawing().most_draws;
  const auto parts = constraint.parts();
  const bool user_matroids =
      constraint.kind() == Constraint::Kind::kIntersection && !constraint.native() &&
      std::all_of(parts.begin(), parts.end(), [](const auto& part) { return part->is_matroid(); });
  if (!constraint.is_matroid() && !user_matroids) return most;
  Selection selection(problem, control);
  for (Index item = 0; item < problem.size() && selection.items().size() <= kMostEnumeratedDraws;) {
    item += selection.try_add(item) ? 0 : 1;
  }
  // In an intersection of k matroids, no feasible set is over k times as large as a maximal one.
  const std::size_t largest = selection.items().size() * std::max<std::size_t>(parts.size(), 1);
  return static_cast<Index>(std::min<std::size_t>(largest, most));
}

// An upper bound on the plans, from the size of the largest. Each draw multiplies its plans by
// `ways(item)`.
template <class Ways>
double count_draws(const Problem& problem, const Ways& ways, Control& control) {
  const NoTimeLimit whole(control);  // A refusal must not depend on the clock.
  const Index largest = std::min(largest_plan(problem, control), kMostEnumeratedDraws + 1);
  const NestedLimits flat{{-1}, {largest}, {}};
  const NestedLimits* nested = problem.constraint().nested_limits();
  const NestedLimits& limits = nested != nullptr ? *nested : flat;
  // For each set, entry d counts the cases with d draws among its items so far.
  std::vector<std::vector<double>> counts(limits.parent.size(), {1});
  const auto join = [&](Index set, const std::vector<double>& more) {
    std::vector<double>& own = counts[set];
    const auto most = static_cast<std::size_t>(std::min(limits.capacity[set], largest));
    own.resize(std::min(own.size() + more.size() - 1, most + 1));
    for (std::size_t size = own.size(); size-- > 1;) {
      for (std::size_t draws = 1; draws <= size && draws < more.size(); ++draws) {
        own[size] = std::min(own[size] + more[draws] * own[size - draws], kLargest);
      }
    }
    control.spend(static_cast<Work>(own.size() * more.size()));
  };
  for (Index item = 0; item < problem.size() && counts[limits.set_of(item)].back() < kLargest;
       ++item) {
    join(limits.set_of(item),
         std::vector<double>(std::min(problem.limit(item), largest) + 1, ways(item)));
  }
  for (auto set = static_cast<Index>(counts.size()); set-- > 1;)
    join(limits.parent[set], counts[set]);
  const double cases = std::accumulate(counts[0].begin(), counts[0].end(), 0.0);
  return std::min(largest > kMostEnumeratedDraws ? std::max(cases, 2 * kMostCases) : cases,
                  kLargest);
}

}  // namespace

void require_decided(const Selection& selection) {
  if (selection.undecided() == 0) return;
  refuse("this instance is too large to enumerate: it takes too long to tell which sets can meet ",
         R"(the minimums; "auto" gives a plan with bounds)");
}

double count_plans(const Problem& problem, Control& control) {
  return count_draws(problem, [](Index) { return 1.0; }, control);
}

double count_cases(const Problem& problem, Control& control) {
  const Distribution& outcomes = problem.outcomes();
  if (outcomes.independent() && !outcomes.finite()) return kInfinity;
  const auto at_least_one = [](std::size_t count) {
    return static_cast<double>(std::max<std::size_t>(count, 1));
  };
  const auto atoms = [&](Index item) { return at_least_one(outcomes.atoms(item).size()); };
  return std::min(
      at_least_one(outcomes.scenario_probabilities().size()) * count_draws(problem, atoms, control),
      kLargest);
}

void require_enumerable(const Problem& problem, const char* what, Control& control) {
  if (problem.objective().simulated()) {
    refuse(
        what,
        R"( needs exact values, but this objective can only be simulated; "auto" gives a plan with bounds)");
  }
  const double cases = count_cases(problem, control);
  if (cases == kInfinity) {
    refuse(
        what,
        R"( needs outcomes that take finitely many values here; "auto" gives a plan with bounds)");
  }
  if (cases <= kMostCases) return;
  refuse("this instance is too large for ", what, ": its ", problem.size(), " items make up to ",
         cases, " cases of a set and its outcomes, and the limit is ",
         static_cast<std::int64_t>(kMostCases), R"(; "auto" gives a plan with bounds)");
}

bool is_quick_to_enumerate(const Problem& problem, Control& control) {
  return count_cases(problem, control) <= kMostCases / 20;
}

EnumeratedPlan best_enumerated_plan(const Problem& problem, Control& control) {
  KnownValues known(problem, control);
  return PlanEnumerator(problem, known, control).run();
}

void request_every_plan(const Problem& problem, KnownValues& known, Control& control) {
  PlanEnumerator(problem, known, control).run();
}

std::vector<double> enumerated_prefix_values(const Problem& problem, const Items& items,
                                             Control& control) {
  KnownValues known(problem, control);
  return PlanEnumerator(problem, known, control).prefix_values(items);
}

}  // namespace smsm
