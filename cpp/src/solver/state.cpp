#include "solver/state.hpp"

#include "constraints/minimums.hpp"
#include "estimation/kernels.hpp"
#include "greedy/fractional.hpp"
#include "model/constraint_parts.hpp"
#include "search/exact/reduced_cost_fixing.hpp"

namespace smsm {
namespace {

double default_work_of(const Expectations& expectations, const SearchParameters::Effort& p) {
  const double pass = expectations.pass_work();
  if (!expectations.problem().objective().native()) {
    const double passes = expectations.exact(Use::kFractions) ? p.user_form_passes : p.user_passes;
    return std::max(p.least_user_work, passes * pass);
  }
  const Problem& problem = expectations.problem();
  double largest = expectations.exact(Use::kFractions) ? p.largest_pass : p.largest_sampled_pass;
  if (Kernels(problem).form() == Kernels::Form::kQuadrature) largest = p.largest_sampled_pass;
  return std::max({p.least_work, p.passes * std::min(pass, largest), p.least_passes * pass});
}

// A search that ends at a gap or a target needs its bound as much as its plan.
double head_start_of(const Expectations& expectations, const Goal& goal,
                     const SearchParameters& parameters) {
  const SearchParameters::HeadStart& p = parameters.head_start;
  if (!has_costly_gains(expectations, parameters) || !goal.plans || !goal.start.empty() ||
      goal.gap.value_or(0) > 0 || goal.target || !expectations.exact(Use::kFractions) ||
      expectations.is_surrogate() || !budget_prices(expectations.problem()).empty())
    return 0;
  return std::min(p.passes * expectations.pass_work(),
                  p.most_share * default_work_of(expectations, parameters.effort));
}

// Where it takes a search to tell which sets can meet the minimums, that search may have run out.
std::optional<Items> with_minimums_met(const Problem& problem, const Items& plan,
                                       Control& control) {
  Selection selection(problem, control);
  for (const Index item : plan) {
    if (!selection.try_add(item)) return std::nullopt;
  }
  return selection.meet_minimums() ? std::optional(selection.items()) : std::nullopt;
}

}  // namespace

bool has_costly_gains(const Expectations& expectations, const SearchParameters& parameters) {
  const auto gain_work = static_cast<double>(expectations.problem().objective().gain_work());
  return expectations.trusted() && gain_work >= parameters.head_start.least_gain_work &&
         expectations.pass_work() >= parameters.head_start.least_pass;
}

double gap_between(double value, double bound, double base_cost) {
  if (bound <= value) return 0;
  if (!std::isfinite(bound - value)) return kInfinity;
  const double base = std::isnan(base_cost) ? 0 : base_cost;
  return std::min((bound - value) / std::max(std::abs(bound - base), std::abs(value - base)), 1.0);
}

double least_gap_base(const Problem& problem, const Items& plan) {
  if (const double spent = problem.spent(plan); spent > 0 || !problem.has_fixed_costs())
    return spent;
  double least = kInfinity;
  for (const double cost : problem.fixed_costs()) least = cost > 0 ? std::min(least, cost) : least;
  return least;
}

double gap_of(const Problem& problem, const Items& plan, double value, double bound) {
  const double base = problem.objective().base_cost();
  const double gap = gap_between(value, bound, base);
  if (!std::isnan(base) || !problem.has_fixed_costs() || gap == 0) return gap;
  return std::min(gap, (bound - value) / least_gap_base(problem, plan));
}

SearchState::SearchState(const Expectations& taken, Goal wanted, const SearchParameters& tuning)
    : expectations(taken),
      problem(taken.problem()),
      goal(std::move(wanted)),
      parameters(tuning),
      exact(taken.exact(Use::kWholePlans)),
      default_work(default_work_of(taken, tuning.effort)),
      head_start(head_start_of(taken, goal, tuning)),
      incumbent_(problem),
      elite_(tuning.elite_plans) {}

// An executor changes how many gains greedy asks for, and must not change what follows.
void SearchState::end_opening() {
  if (!expectations.trusted()) work_ = expectations.pass_work();
  opening_work_ = work_;
}

// Plans come last, since valuing one may run into the deadline.
void SearchState::apply(Findings findings, Control& control) {
  if (findings.dual != nullptr) adopt_dual(*findings.dual);
  if (findings.has_relaxation) has_relaxation_ = findings.has_relaxation;
  bounds_.tighten(findings.bounds);
  bounds_.fixed = std::min(bounds_.fixed, std::max(findings.region_bound, removed_bound_));
  has_general_bound_ = has_general_bound_ || findings.general_bound;

  if (const auto& chosen = findings.candidates) {
    candidates_are_wide_ =
        candidates_ || (*chosen && static_cast<Index>((*chosen)->items().size()) == problem.size());
    if (*chosen) candidates_ = *chosen;
  }
  if (findings.took_start) starts_.pop_back();
  for (Items& wishes : findings.starts) starts_.push_back(twins_.canonical(std::move(wishes)));
  while (starts_.size() > parameters.most_waiting_starts) starts_.pop_front();
  descents_ += findings.descents;
  idle_sweeps_ += findings.sweeps;

  if (findings.greedy) greedy_ = std::move(findings.greedy);
  if (const auto& start = findings.repaired_start) {
    repaired_start_ = start->items;
    if (start->complete()) start_value_ = start->value;
  }
  if (const auto& best = findings.truly_best) {
    const NoTimeLimit needed(control);
    const Incumbent searched = std::exchange(incumbent_, Incumbent(problem));
    offer(best->items, best->value, control);
    if (!incumbent_.found()) incumbent_ = searched;
  }
  for (const auto& [items, given, finished] : findings.plans) {
    const Items& best = incumbent_.items();
    const bool known = !given && incumbent_.found() && items.size() == best.size() &&
                       difference(items, best).empty();
    const double value = given ? *given : known ? incumbent_.value() : evaluate(items, control);
    offer(items, value, control);
    if (finished && (!problem.has_fixed_costs() || meets_minimums(problem.constraint(), items)))
      elite_.offer({twins_.canonical(items), value});
  }
}

double SearchState::effort() const {
  if (goal.effort || !goal.gap) return goal.effort.value_or(1);
  if (is_provable(expectations)) return kInfinity;
  const bool hopeless =
      !exact && has_general_bound_ && gap() > *goal.gap + parameters.effort.most_closed_by_plans;
  return hopeless ? 1 : parameters.effort.without_proof;
}

bool SearchState::dual_settled() const {
  return dual_ != nullptr && dual_->progress() < parameters.progress.settled;
}

bool SearchState::may_anneal() const {
  const SearchParameters::Patience& p = parameters.patience;
  if (!candidates_ || incumbent_.items().size() == problem.include().size()) return false;
  if (candidates_->neighborhood() == nullptr)
    return idle_sweeps_ < p.evaluator_sweeps * (effort() - 1);
  if (!exact && candidates_->neighborhood()->estimates())
    return idle_sweeps_ < p.evaluator_sweeps * effort();
  const double choices = static_cast<double>(candidates_->items().size()) /
                         static_cast<double>(incumbent_.items().size());
  return idle_sweeps_ < effort() * std::min(p.sweeps_per_choice * choices, p.most_sweeps);
}

bool SearchState::plans_come_first() const {
  return work_ < opening_work_ + head_start && head_start > 0 &&
         (!candidates_ || (candidates_->neighborhood() != nullptr && may_anneal()));
}

bool SearchState::candidates_lack_start() const {
  if (starts_.empty()) return false;
  const Items& start = starts_.back();
  const auto missing = std::count_if(start.begin(), start.end(), [&](Index item) {
    return candidates_->position(item) == Candidates::kNone;
  });
  return static_cast<double>(missing) >
         parameters.candidates.most_missing * static_cast<double>(start.size()) + 1;
}

double SearchState::evaluate(const Items& plan, Control& control) {
  if (!evaluator_) evaluator_ = expectations.evaluator();
  evaluator_->reset();
  change_plan(*evaluator_, {}, plan, control);
  const double value = evaluator_->value(control);
  if (!exact) evaluator_->reset();  // A sample's states take much memory.
  return value;
}

// A plan that is short of a minimum is completed, or else dropped.
void SearchState::offer(const Items& plan, double value, Control& control) {
  if (value <= incumbent_.value()) return;
  Items own = twins_.canonical(plan);
  if (!meets_minimums(problem.constraint(), own)) {
    std::optional<Items> completed = with_minimums_met(problem, own, control);
    if (!completed) return;
    own = twins_.canonical(std::move(*completed));
    value = evaluate(own, control);
  }
  if (incumbent_.offer(own, value)) idle_sweeps_ = 0;
}

void SearchState::adopt_dual(const LagrangianDual& dual) {
  if (goal.multipliers != nullptr) *goal.multipliers = dual.solution().multipliers;
  incumbent_.set_whole(exact && dual.volume().relaxation().whole_values());
  // A user's start is not to be traded for its twins.
  if (std::exchange(dual_, &dual) != nullptr || !goal.start.empty() || !parameters.uses_twins)
    return;
  twins_ = Twins(problem, dual.volume());
  if (twins_.empty()) return;
  incumbent_.rename(twins_.canonical(incumbent_.items()));
  idle_sweeps_ = 0;
  const ElitePool pool = std::exchange(elite_, ElitePool(parameters.elite_plans));
  for (const auto& [plan, value] : pool.plans()) elite_.offer({twins_.canonical(plan), value});
  for (Items& start : starts_) start = twins_.canonical(std::move(start));
}

const Region& SearchState::region(Control& control) const {
  if (!region_) region_ = Region::whole(problem, control);
  return *region_;
}

void SearchState::fix_items(Control& control) {
  if (!exact || !parameters.fixes_items || dual_ == nullptr || !region_ || proven()) return;
  const DualSolution& solution = dual_->solution();
  const double distance = solution.bound - incumbent_.value();
  if (std::exchange(fixed_at_distance_, distance) == distance) return;
  Region smaller = *region_;
  const auto reduced_cost = [&](Index item) { return solution.reduced_costs[item]; };
  const double removed =
      fix_by_reduced_cost(problem, smaller, solution.bound, reduced_cost, incumbent_, control);
  if (removed == -kInfinity) return;
  removed_bound_ = std::max(removed_bound_, removed);
  region_ = std::move(smaller);
  ++region_version_;
}

double SearchState::gap() const {
  return gap_of(problem, incumbent_.items(), incumbent_.value(), bound());
}

// A start that some plan beats by more than the gap can never be proven within it.
bool SearchState::gap_reached() const {
  if (goal.target) return incumbent_.value() >= *goal.target || bound() < *goal.target;
  if (!goal.gap || gap() > *goal.gap) return false;
  return !goal.grades_start || gap_of(problem, goal.start, start_value_, bound()) <= *goal.gap ||
         gap_of(problem, goal.start, start_value_, incumbent_.value()) > *goal.gap;
}

bool SearchState::meets_guarantee() const {
  const double rival =
      problem.deterministic() || problem.successes() ? bounds_.fixed : bounds_.adaptive;
  return goal.target || !problem.constraint().is_matroid() || !problem.outcomes().independent() ||
         problem.has_fixed_costs() || incumbent_.value() >= (kGuarantee + 1e-9) * rival;
}

}  // namespace smsm
