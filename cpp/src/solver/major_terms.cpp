#include "estimation/gain_limits.hpp"
#include "presolve/reduction.hpp"
#include "presolve/simplified.hpp"
#include "solver/report.hpp"
#include "solver/solve_by_search.hpp"

namespace smsm {
namespace {

// A term is minor if all items together make it worth less than this share of the greatest.
constexpr double kMinorShare = 1e-6;
// The search of the major terms has this share of the time, and that for ties of the effort.
constexpr double kMajorTime = 0.8;
constexpr double kTieEffort = 0.03;

struct MajorTerms {
  Terms terms;
  double most_of_the_rest = 0;
};

std::optional<MajorTerms> major_terms(const Problem& problem, Control& control) {
  const Terms terms = terms_of(problem.objective());
  if (terms.size() == 1 || problem.objective().simulated()) return std::nullopt;
  std::vector<double> highest;
  for (const auto& [objective, scale] : terms)
    highest.push_back(scale * highest_value(problem.with_objective(objective), control));
  const double greatest = *std::max_element(highest.begin(), highest.end());
  MajorTerms major;
  for (std::size_t k = 0; k < terms.size() && greatest < kInfinity; ++k) {
    if (std::abs(highest[k]) < kMinorShare * greatest) {
      major.most_of_the_rest += highest[k];
    } else {
      major.terms.push_back(terms[k]);
    }
  }
  if (major.terms.empty() || major.terms.size() == terms.size()) return std::nullopt;
  return major;
}

// The plan of the major terms, as one of the whole problem. Ties are broken only where that is
// exact.
Plan on_the_whole(const Problem& problem, const Plan& major, const Goal& goal,
                  const Options& options, Control& control) {
  const auto expectations = direct_expectations(problem, options);
  if (is_provable(*expectations) && !goal.grades_start && !control.out_of_time()) {
    Goal ties{std::nullopt, kTieEffort * goal.effort.value_or(1), major.items};
    ties.bounds = false;
    Options own{options.seed, options.samples};
    own.search.fill = options.search.fill;
    return solve_by_search(problem, ties, own, control);
  }
  const Control::ScopedTimeLimit wrap_up(control, wrap_up_limit(control));
  return report_plan(*expectations, best_first(*expectations, major.items, control), control);
}

}  // namespace

// Only the whole problem can be proven within a gap as small as the minor terms.
std::optional<Plan> solve_by_major_terms(const Problem& problem, const Goal& goal,
                                         const Options& options, Control& control) {
  constexpr double kLeastGap = 1e-4;
  if (goal.gap.value_or(1) < kLeastGap) return std::nullopt;
  const std::optional<MajorTerms> major = major_terms(problem, control);
  if (!major) return std::nullopt;
  const Plan first = [&] {
    const Control::ScopedTimeLimit part(control, kMajorTime * control.time_limit());
    const Problem searched = with_terms(problem, major->terms);
    return Reduction(searched, {}, control)
        .solve(options, [&](const Problem& reduced, const Options& own) {
          return solve_by_search(reduced, goal, own, control);
        });
  }();
  const auto with_the_rest = [&](const std::optional<double>& bound) {
    const double own = bound.value_or(kInfinity);
    return own + Incumbent::kRounding * std::abs(own) + major->most_of_the_rest;
  };
  Plan plan = on_the_whole(problem, first, goal, options, control);
  Bounds bounds{with_the_rest(first.bound), with_the_rest(first.adaptive_bound),
                first.confidence.value_or(1)};
  if (plan.confidence == 1.0)
    bounds.tighten({plan.bound.value_or(kInfinity), plan.adaptive_bound.value_or(kInfinity), 1});
  const bool cut_short = first.stop_reason == StopReason::kTimeLimit || control.out_of_time();
  const auto expectations = direct_expectations(problem, options);
  attach_bounds(*expectations, bounds, plan, control);
  plan.stop_reason = stop_reason(ending_of(*expectations, goal.gap, plan, cut_short));
  plan.history = first.history;
  for (Milestone& row : plan.history) {
    row.value = std::min(row.value, plan.worth.value);
    row.bound = plan.bound ? std::max(with_the_rest(row.bound), plan.worth.value) : kInfinity;
  }
  plan.history.push_back(
      {control.elapsed(), plan.worth.value, plan.bound.value_or(kInfinity), "report"});
  return plan;
}

}  // namespace smsm
