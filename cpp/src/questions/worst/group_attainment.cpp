#include "questions/worst/group_attainment.hpp"

#include "questions/goal_greedy.hpp"
#include "questions/worst/worst_plan.hpp"
#include "smsm/objectives/covering.hpp"
#include "solver/report.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// A trial's effort is in solves, and a search over cases takes about this many by default.
constexpr double kSolvesPerSearch = 2;

// The goal less every group's shortfall, which is submodular (Wolsey 1982).
double less_shortfalls(double goal, const std::vector<double>& shares) {
  CompensatedSum shortfall;
  for (const double share : shares) shortfall.add(std::max(goal - share, 0.0));
  if (shortfall.value() == 0) return goal;
  return std::min(goal - shortfall.value(), std::nextafter(goal, -kInfinity));
}

class ShortfallEvaluator final : public CaseEvaluator {
 public:
  ShortfallEvaluator(const Cases& cases, double goal, Index n_items)
      : CaseEvaluator(cases, cases.tail(), n_items), goal_(goal) {}

 private:
  double compute_value(Control& control) override {
    return less_shortfalls(goal_, figures(control));
  }
  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    const std::vector<double>& now = figures(control);
    std::fill_n(out, moves.size(), 0);
    for_each_gain(
        moves, [&](Index c) { return now[c] < goal_; },
        [&](Index c, std::size_t k, double gain) { out[k] += std::min(gain, goal_ - now[c]); },
        control);
  }

  double goal_;
};

// For sure: each share is taken at the low end of its error.
std::vector<double> sure_shares(const std::vector<Estimate>& shares) {
  std::vector<double> sure;
  for (const auto& [share, error] : shares)
    sure.push_back(share - GoalGreedy::kStandardErrors * error);
  return sure;
}

class ShortfallExpectations final : public CaseExpectations {
 public:
  ShortfallExpectations(const Problem& problem, const Cases& cases, const GroupAttainment& owner,
                        double goal, const Options& options)
      : CaseExpectations(problem, cases, cases.tail(), options),
        cases_(cases),
        owner_(owner),
        goal_(goal) {}

  std::unique_ptr<Evaluator> evaluator(Use /*use*/) const override {
    return std::make_unique<ShortfallEvaluator>(cases_, goal_, problem().size());
  }
  Estimate value(Span<const Move> states, double /*seen*/, Purpose /*purpose*/,
                 Control& control) const override {
    return {less_shortfalls(goal_, sure_shares(owner_.shares(as_draws(states), control))), 0};
  }
  bool is_surrogate() const override { return problem().objective().simulated(); }

 private:
  const Cases& cases_;
  const GroupAttainment& owner_;
  double goal_;
};

// Outside a covering, a share is of the value of picking everything. Of nothing, any plan has all.
void count_in_shares(const Problem& problem, std::vector<Case>& cases, Control& control) {
  if (dynamic_cast<const Covering*>(&problem.objective()) != nullptr) return;
  for (Case& own : cases) {
    const double most = own.with_everything(problem, control).value;
    own.scale = most > 0 ? own.scale / most : 0;
    own.offset = most > 0 ? 0 : 1;
  }
}

// Only in a covering can all items together fall short.
void require_within_reach(const GroupedTargets& groups, const std::vector<Case>& cases,
                          double share, double goal, Control& control) {
  if (dynamic_cast<const Covering*>(&groups.problem().objective()) == nullptr) return;
  for (std::size_t g = 0; g < cases.size(); ++g) {
    const auto [most, error] = cases[g].with_everything(groups.problem(), control);
    if (error == 0 && most < goal) {
      refuse("share is ", share, ", but at most a share of ", most, " can be had in the group ",
             groups.name(g));
    }
  }
}

}  // namespace

GroupAttainment::GroupAttainment(const GroupedTargets& groups, double share, double goal,
                                 const Options& options, Control& control)
    : groups_(groups), options_{options.seed, options.samples} {
  const Problem& problem = groups.problem();
  const Index size = surrogate_size(groups, goal, options, control);
  const NoTimeLimit needed(control);
  GroupCases made =
      group_cases(groups, options, Stream(options.seed, Purpose::kSearch), size, control);
  count_in_shares(problem, made.cases, control);
  require_within_reach(groups, made.cases, share, goal, control);
  reached_ = made.reached;
  if (size > 0) {
    GroupCases other =
        group_cases(groups, options, Stream(options.seed, Purpose::kValue), size, control);
    for (std::size_t g = 0; g < groups.size(); ++g) {
      other.cases[g].scale = made.cases[g].scale;
      other.cases[g].offset = made.cases[g].offset;
      unit_ = std::max(unit_, made.unit * made.cases[g].scale * groups.weights()[g]);
    }
    fresh_ = std::make_unique<Cases>(problem, std::move(other.cases), 0);
  }
  cases_ = std::make_unique<Cases>(problem, std::move(made.cases), 0);
  expectations_ = std::make_unique<ShortfallExpectations>(problem, *cases_, *this, goal, options_);
}

std::vector<Estimate> GroupAttainment::shares(const Items& items, Control& control) const {
  return fresh_ ? simulated_figures(*fresh_, unit_, items, control)
                : cases_->figures(items, Purpose::kValue, control);
}

Service GroupAttainment::service(const Items& items, Control& control) const {
  const NoTimeLimit needed(control);
  std::vector<double> figures;
  for (const Estimate& share : shares(items, control)) figures.push_back(share.value);
  return groups_.service(figures, reached_);
}

Plan GroupAttainment::best_plan(const Problem& limited, Method /*method*/, Goal goal,
                                const Options& options, Control& control) const {
  if (goal.effort) *goal.effort /= kSolvesPerSearch;
  WorstSearch search(limited, *cases_, goal, std::numeric_limits<double>::quiet_NaN(),
                     options.seed);
  search.offer(goal.start, "start", control);
  if (!search.has_plan()) Surplus(limited.constraint()).require_met("the best plan found");
  search.run(control);
  const NoTimeLimit needed(control);
  Plan plan;
  plan.items = search.items();
  plan.worth = tail_of(cases_->tail(), shares(plan.items, control));
  const double bound = search.proven() ? search.value() : search.bound() + search.tolerance() / 2;
  plan.bound = fresh_ ? with_group_margin(bound, unit_, cases_->size()) : bound;
  plan.confidence = search.confidence() - (fresh_ ? 1 - kConfidence : 0);
  plan.stop_reason = stop_reason({search.proven() && !fresh_, false, search.cut_short()});
  return plan;
}

}  // namespace smsm
