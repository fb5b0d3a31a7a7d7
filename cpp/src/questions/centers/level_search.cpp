#include "questions/centers/level_search.hpp"

#include "model/selection.hpp"
#include "questions/cover/cover_tree.hpp"
#include "questions/cover/row_weighting.hpp"
#include "smsm/objectives/coverage.hpp"
#include "solver/solve_by_search.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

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

class LevelSearch {
 public:
  LevelSearch(BestLevel& best, const Options& options, Control& control);
  void run();

 private:
  // A search for a cover, which may aim higher than it has to.
  struct Walker {
    std::unique_ptr<RowWeighting> search;
    double aim = -kInfinity;
    double stride = 0;
    std::optional<Items> found = std::nullopt;
  };

  double level() const { return best_.level(); }
  double bound() const { return best_.bound(); }
  void offer(const Items& wishes, const char* stage);
  void serve_the_worst_first();
  LevelCover cover_above(double aim, Control& control) const;
  bool decide_by_dual(const LevelCover& asked);
  bool decide_by_solver(const LevelCover& asked, double effort);
  template <class Decide>
  void bisect(bool for_bound, const Decide& decide);
  void walk(Walker& walker, std::uint64_t branch, Work work, Control& control) const;
  void prove(Work work, Control& control);
  void run_round();

  BestLevel& best_;
  const Levels& levels_;
  const Problem& problem_;
  const Options& options_;
  Control& control_;
  std::vector<double> costs_;  // Empty unless the limit is a count or one budget.
  double room_ = 0;
  std::vector<double> included_;
  SparseRows offers_;

  std::array<Walker, 2> walkers_;
  std::uint64_t rounds_ = 0;
  double bisected_at_ = kInfinity;  // The distance from the level to its bound.
  // A proof that no plan is above the level. One for a lower level would be of no use.
  LevelCover proved_{};
  std::unique_ptr<CoverTree> tree_;
  std::optional<Items> tree_found_;
  bool tree_is_close_ = false;
  double tree_work_ = 0;
};

LevelSearch::LevelSearch(BestLevel& best, const Options& options, Control& control)
    : best_(best),
      levels_(best.levels()),
      problem_(levels_.problem()),
      options_(options),
      control_(control),
      included_(levels_.under(problem_.include(), control)),
      offers_(levels_.offers_above(best.level(), control)) {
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
}

void LevelSearch::offer(const Items& wishes, const char* stage) {
  const double before = level();
  best_.offer(wishes, stage);
  if (level() == before) return;
  tree_.reset();
  keep_above(level(), offers_, control_);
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

LevelCover LevelSearch::cover_above(double aim, Control& control) const {
  LevelCover made = smsm::cover_above(aim, level(), offers_, included_, control);
  made.cover.costs = costs_;
  return made;
}

// Each of these returns whether it found a plan above the level, or proved that there is none.
bool LevelSearch::decide_by_dual(const LevelCover& asked) {
  const SetCover& cover = asked.cover;
  const CoverDual dual =
      ascend_cover(cover, cover, first_multipliers(cover), room_, kLevelDualSteps, control_);
  if (dual.bound > room_) {
    best_.tighten(asked.level, "cover bound");
    return true;
  }
  offer(without_spare_sets(cover, greedy_cover(cover, dual.multipliers, control_)), "greedy cover");
  return level() > asked.level;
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
  Goal goal{0.0, effort, best_.items()};
  goal.target = cover.elements() - 0.5;
  const Plan plan = solve_by_search(covering, goal, {options_.seed + rounds_++}, control_);
  offer(plan.items, "coverage");
  if (plan.bound && *plan.bound < *goal.target) best_.tighten(asked.level, "coverage");
  return level() > asked.level || bound() <= asked.level;
}

// After a level that stays undecided, it goes on above it for the bound, or below it for a plan.
template <class Decide>
void LevelSearch::bisect(bool for_bound, const Decide& decide) {
  double low = level();
  double high = bound();
  while (!best_.done() && high - low > kBisectionEnd * (bound() - level())) {
    best_.report("levels");
    const double middle = low + (high - low) / 2 < high ? low + (high - low) / 2 : low;
    const LevelCover asked = cover_above(middle, control_);
    if (!decide(asked)) {
      if (middle == low) return;
      for_bound ? low = middle : high = asked.level;
    }
    low = std::max(low, level());
    high = std::min(high, bound());
  }
}

// A walker that succeeds aims further the next time, and one that fails aims lower.
void LevelSearch::walk(Walker& walker, std::uint64_t branch, Work work, Control& control) const {
  if (!walker.search || walker.aim < level() || walker.aim >= bound() || walker.stride > 0) {
    walker.aim = std::min(level() + walker.stride, level() + (bound() - level()) / 2);
    if (walker.aim >= bound()) walker.aim = level();
    LevelCover asked = cover_above(walker.aim, control);
    if (asked.level == level()) walker.stride = 0;
    walker.search = std::make_unique<RowWeighting>(
        std::move(asked.cover), difference(best_.items(), problem_.include()),
        Stream(options_.seed, Purpose::kPerturbation).fork(branch));
  }
  walker.found = walker.search->run(room_, work, control);
}

void LevelSearch::prove(Work work, Control& control) {
  const Work before = control.work();
  if (!tree_) {
    const SetCover& cover = (proved_ = cover_above(level(), control)).cover;
    const CoverDual dual =
        ascend_cover(cover, cover, first_multipliers(cover), room_, kLevelDualSteps, control);
    const double mean_cost =
        room_ / static_cast<double>(std::max<std::size_t>(best_.items().size(), 1));
    tree_is_close_ = dual.bound + kCloseSets * mean_cost > room_;
    tree_ = std::make_unique<CoverTree>(cover, cover, dual);
  }
  // A step that is cut short has lost its node.
  std::unique_ptr<CoverTree> tree = std::move(tree_);
  while (tree->bound() <= room_ && !tree_found_ && control.work() < before + work) {
    const std::optional<Items> found = tree->step(room_, control);
    if (!found) continue;
    const Items sets = without_spare_sets(proved_.cover, *found);
    double cost = 0;
    for (const Index set : sets) cost += costs_[set];
    if (cost <= room_) tree_found_ = sets;
  }
  tree_ = std::move(tree);
  tree_work_ += static_cast<double>(control.work() - before);
}

// The two turns share nothing that changes, so the result is the same on one thread or two.
void LevelSearch::run_round() {
  const double used = best_.work();
  const auto work =
      static_cast<Work>(std::clamp(kLevelTurnShare * used, kShortestLevelTurn, kLongestLevelTurn));
  best_.report("covers");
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
  const double before = level();
  for (Walker& walker : walkers_) {
    const std::optional<Items> found = std::exchange(walker.found, std::nullopt);
    if (found) {
      offer(*found, "row weighting");
      walker.search.reset();
    }
    walker.stride = found ? 2 * (level() - before) : walker.stride / 4;
  }
  if (const std::optional<Items> found = std::exchange(tree_found_, std::nullopt)) {
    offer(*found, "cover tree");
    tree_.reset();
  }
  if (tree_ && tree_->bound() > room_) best_.tighten(proved_.level, "cover tree");
  control_.spend(spent[0] + spent[1]);
}

void LevelSearch::run() {
  serve_the_worst_first();
  for (double effort = kFirstLevelEffort; costs_.empty() && !best_.done();
       effort *= kLevelEffortGrowth) {
    const auto decide = [&](const LevelCover& asked) {
      return decide_by_solver(asked, effort * std::min(options_.search.effort.value_or(1), 1.0));
    };
    for (const bool for_bound : {false, true}) bisect(for_bound, decide);
    while (!best_.done() && decide(cover_above(level(), control_))) control_.poll();
  }
  while (!best_.done()) {
    run_round();
    if (walkers_[0].stride > 0 || bound() - level() > kBisectionRenewal * bisected_at_) continue;
    bisect(true, [&](const LevelCover& asked) { return decide_by_dual(asked); });
    bisected_at_ = bound() - level();
  }
}

}  // namespace

void search_lowest_level(BestLevel& best, const Options& options, Control& control) {
  if (!best.proven()) LevelSearch(best, options, control).run();
}

}  // namespace smsm
