#include "questions/centers/level_search.hpp"

#include "model/selection.hpp"
#include "questions/worst/tune.hpp"
#include "smsm/objectives/coverage.hpp"
#include "solver/solve_by_search.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

// The default work is the first figure, and so many passes over the matrix.
constexpr double kLevelWork = 2e9;
constexpr double kLevelPasses = 300;
// A turn takes this share of the work so far, within these limits.
constexpr double kLevelTurnShare = 0.01;
constexpr double kShortestLevelTurn = 2e5;
constexpr double kLongestLevelTurn = 3e7;

// A bisection ends at this share of the distance from the level to its bound. It is done again once
// that distance has fallen to this share.
constexpr double kBisectionEnd = 0.1;
constexpr double kBisectionRenewal = 0.5;
constexpr int kLevelDualSteps = 400;

// The tree has this share of the work if its bound is within so many of the cheapest sets of a
// proof, and else the smaller share.
constexpr double kCloseTreeShare = 0.4;
constexpr double kFarTreeShare = 0.03;
constexpr double kCloseSets = 2;

// Under other limits: the effort of the first trials, and its growth.
constexpr double kFirstLevelEffort = 0.02;
constexpr double kLevelEffortGrowth = 4;

double lowest(const std::vector<double>& levels) {
  return *std::min_element(levels.begin(), levels.end());
}

}  // namespace

LevelSearch::LevelSearch(const Levels& levels, const Goal& goal, double base_cost,
                         const Options& options, Control& control)
    : levels_(levels),
      problem_(levels.problem()),
      goal_(goal),
      base_cost_(base_cost),
      options_(options),
      control_(control),
      began_(control.work()) {
  const double pass = static_cast<double>(problem_.objective().gain_work()) * problem_.size();
  budget_ = goal.gap && !goal.effort ? kInfinity
                                     : goal.effort.value_or(1) * (kLevelWork + kLevelPasses * pass);
  const Constraint& constraint = problem_.constraint();
  const NestedLimits* limits = constraint.minimums().empty() ? constraint.nested_limits() : nullptr;
  if (limits != nullptr && limits->parent.size() == 1) {
    costs_.assign(problem_.size(), 1);
    room_ = limits->capacity[0] + 1e-6;
  } else if (constraint.kind() == Constraint::Kind::kBudget && constraint.minimums().empty()) {
    for (const double share : constraint.budget_shares()) costs_.push_back(std::min(share, 2.0));
    room_ = 1 + 1e-12;
  }
  for (const Index item : problem_.include()) room_ -= costs_.empty() ? 0 : costs_[item];

  const NoTimeLimit needed(control);
  included_ = levels.under(problem_.include(), control);
  highest_ = levels.under(*all_items(problem_), control);
  bound_ = lowest(highest_);
}

bool LevelSearch::offer(const Items& wishes, const char* stage) {
  const NoTimeLimit needed(control_);
  Selection selection(problem_, control_);
  selection.add(problem_.include());
  for (const Index item : difference(wishes, problem_.include())) selection.try_add(item);
  if (!selection.meet_minimums()) return false;
  const double level = lowest(levels_.under(selection.items(), control_));
  if (level <= level_) return false;
  items_ = selection.items();
  level_ = level;
  keep_above(level_, offers_, control_);
  record(stage);
  return true;
}

void LevelSearch::refute(double level, const char* stage) {
  if (level >= bound_) return;
  bound_ = level;
  record(stage);
}

void LevelSearch::record(const char* stage) {
  history_.push_back({control_.elapsed(), value_of(level_), value_of(bound_), stage});
  control_.report_gap(gap_between(value_of(level_), value_of(bound_), base_cost_));
  if (options_.search.on_milestone) options_.search.on_milestone(history_.back());
}

bool LevelSearch::done() const {
  const double base = std::isnan(base_cost_) ? base_cost_ : 0;
  return bound_ <= level_ || static_cast<double>(control_.work() - began_) >= budget_ ||
         (goal_.gap && gap_between(level_, bound_, base) <= *goal_.gap);
}

// Each pick is the best for the target that is worst off (Gonzalez 1985).
void LevelSearch::serve_the_worst_first() {
  Selection selection(problem_, control_);
  selection.add(problem_.include());
  std::vector<double> levels = included_;
  const SparseRows columns = offers_.transposed(levels.size(), control_);
  while (!selection.full()) {
    const auto worst = std::min_element(levels.begin(), levels.end());
    const SparseRow<double> column = columns.row(worst - levels.begin());
    double best = *worst;
    std::optional<Index> chosen;
    for (std::size_t k = 0; k < column.size; ++k) {
      if (column.value(k) <= best || !selection.can_add(column.targets[k])) continue;
      best = column.value(k);
      chosen = column.targets[k];
    }
    if (!chosen) break;
    selection.add(*chosen);
    levels_.raise(levels, *chosen, control_);
    control_.spend(static_cast<Work>(levels.size() + column.size));
  }
  offer(selection.items(), "worst first");
}

LevelCover LevelSearch::cover_above(double level, Control& control) const {
  LevelCover made = smsm::cover_above(level, level_, offers_, included_, control);
  made.cover.costs = costs_;
  return made;
}

// Each of these returns whether it found a plan above the level, or proved that there is none.
bool LevelSearch::decide_by_dual(const LevelCover& asked) {
  const SetCover& cover = asked.cover;
  const CoverDual dual =
      ascend_cover(cover, cover, first_multipliers(cover), room_, kLevelDualSteps, control_);
  if (dual.bound > room_) {
    refute(asked.level, "cover bound");
    return true;
  }
  offer(without_spare_sets(cover, greedy_cover(cover, dual.multipliers, control_)), "greedy cover");
  return level_ > asked.level;
}

bool LevelSearch::decide_by_solver(const LevelCover& asked, double effort) {
  const SetCover& cover = asked.cover;
  SparseRows rows;
  for (Index item = 0; item < cover.sets(); ++item) {
    const Span<const Index> elements = cover.elements_of[item];
    rows.indices.insert(rows.indices.end(), elements.begin(), elements.end());
    rows.end_row();
  }
  rows.values.assign(rows.indices.size(), 1);
  const Problem covering = problem_.with_outcomes(nullptr).with_objective(
      std::make_shared<Coverage>(rows.as_matrix(cover.elements())));
  Goal goal{0.0, effort, items_};
  goal.target = cover.elements() - 0.5;
  const Plan plan = solve_by_search(covering, goal, {options_.seed + rounds_++}, control_);
  offer(plan.items, "coverage");
  if (plan.bound && *plan.bound < *goal.target) refute(asked.level, "coverage");
  return level_ > asked.level || bound_ <= asked.level;
}

// After a level that stays undecided, it goes on above it for the bound, or below it for a plan.
template <class Decide>
void LevelSearch::bisect(bool for_bound, const Decide& decide) {
  double low = level_;
  double high = bound_;
  while (!done() && high - low > kBisectionEnd * (bound_ - level_)) {
    control_.report("levels", 0, 0);
    control_.poll();
    const double middle = low + (high - low) / 2 < high ? low + (high - low) / 2 : low;
    const LevelCover asked = cover_above(middle, control_);
    if (!decide(asked)) {
      if (middle == low) return;
      for_bound ? low = middle : high = asked.level;
    }
    low = std::max(low, level_);
    high = std::min(high, bound_);
  }
}

// A walker that succeeds aims further the next time, and one that fails aims lower.
void LevelSearch::walk(Walker& walker, std::uint64_t branch, Work work, Control& control) const {
  if (!walker.search || walker.aim < level_ || walker.aim >= bound_ || walker.stride > 0) {
    walker.aim = std::min(level_ + walker.stride, level_ + (bound_ - level_) / 2);
    if (walker.aim >= bound_) walker.aim = level_;
    LevelCover asked = cover_above(walker.aim, control);
    if (asked.level == level_) walker.stride = 0;
    walker.search = std::make_unique<RowWeighting>(
        std::move(asked.cover), difference(items_, problem_.include()),
        Stream(options_.seed, Purpose::kPerturbation).fork(branch));
  }
  walker.found = walker.search->run(room_, work, control);
}

void LevelSearch::prove(Work work, Control& control) {
  const Work before = control.work();
  if (!tree_) {
    const SetCover& cover = proved_.emplace(cover_above(level_, control)).cover;
    const CoverDual dual =
        ascend_cover(cover, cover, first_multipliers(cover), room_, kLevelDualSteps, control);
    const double mean_cost = room_ / static_cast<double>(std::max<std::size_t>(items_.size(), 1));
    tree_is_close_ = dual.bound + kCloseSets * mean_cost > room_;
    tree_ = std::make_unique<CoverTree>(cover, cover, dual);
  }
  // A step that is cut short has lost its node.
  std::unique_ptr<CoverTree> tree = std::move(tree_);
  while (tree->bound() <= room_ && !tree_found_ && control.work() < before + work) {
    const std::optional<Items> found = tree->step(room_, control);
    if (!found) continue;
    const Items sets = without_spare_sets(proved_->cover, *found);
    double cost = 0;
    for (const Index set : sets) cost += costs_[set];
    if (cost <= room_) tree_found_ = sets;
  }
  tree_ = std::move(tree);
  tree_work_ += static_cast<double>(control.work() - before);
}

// The two turns share nothing that changes, so the result is the same on one thread or two.
void LevelSearch::run_round() {
  const auto used = static_cast<double>(control_.work() - began_);
  const auto work =
      static_cast<Work>(std::clamp(kLevelTurnShare * used, kShortestLevelTurn, kLongestLevelTurn));
  control_.report("covers", used, budget_ < kInfinity ? budget_ : 0);
  const bool settled = walkers_[0].stride == 0 && walkers_[0].search;
  const bool proves =
      settled && tree_work_ < (tree_ && tree_is_close_ ? kCloseTreeShare : kFarTreeShare) * used;
  rounds_ += 2;
  std::array<Work, 2> spent{};
  parallel_for(control_, 2, kLeastParallelWork, [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t lane = begin; lane < end; ++lane) {
      Control own = Control::for_task(control_);
      lane == 1 && proves ? prove(work, own) : walk(walkers_[lane], rounds_ + lane, work, own);
      spent[lane] = own.work();
    }
  });
  const double before = level_;
  for (Walker& walker : walkers_) {
    const std::optional<Items> found = std::exchange(walker.found, std::nullopt);
    if (found) {
      offer(*found, "row weighting");
      walker.search.reset();
    }
    walker.stride = found ? 2 * (level_ - before) : walker.stride / 4;
  }
  if (const std::optional<Items> found = std::exchange(tree_found_, std::nullopt)) {
    offer(*found, "cover tree");
    tree_.reset();
  }
  if (tree_ && tree_->bound() > room_) refute(proved_->level, "cover tree");
  if (level_ > before) tree_.reset();
  control_.spend(spent[0] + spent[1]);
}

void LevelSearch::run() {
  if (bound_ <= level_) return;
  offers_ = levels_.offers_above(level_, control_);
  serve_the_worst_first();
  for (double effort = kFirstLevelEffort; costs_.empty() && !done(); effort *= kLevelEffortGrowth) {
    const auto decide = [&](const LevelCover& asked) {
      return decide_by_solver(asked, effort * std::min(goal_.effort.value_or(1), 1.0));
    };
    for (const bool for_bound : {false, true}) bisect(for_bound, decide);
    while (!done() && decide(cover_above(level_, control_))) control_.poll();
  }
  while (!done()) {
    control_.poll();
    run_round();
    if (walkers_[0].stride > 0 || bound_ - level_ > kBisectionRenewal * bisected_at_) continue;
    const double before = level_;
    bisect(true, [&](const LevelCover& asked) { return decide_by_dual(asked); });
    bisected_at_ = bound_ - level_;
    if (level_ > before) tree_.reset();
  }
}

}  // namespace smsm
