#include "questions/centers/best_level.hpp"

#include "model/selection.hpp"

namespace smsm {
namespace {

// The default work is the first figure, and so many passes over the matrix.
constexpr double kLevelWork = 3e9;
constexpr double kLevelPasses = 300;

}  // namespace

BestLevel::BestLevel(const Levels& levels, const Tail& tail, const Goal& goal, double base_cost,
                     const Options& options, Control& control)
    : levels_(levels),
      tail_(tail),
      goal_(goal),
      base_cost_(base_cost),
      options_(options),
      control_(control),
      began_(control.work()) {
  const Problem& problem = levels.problem();
  const double pass = static_cast<double>(problem.objective().gain_work()) * problem.size();
  if (goal.effort || !goal.gap)
    budget_ = goal.effort.value_or(1) * (kLevelWork + kLevelPasses * pass);
  const NoTimeLimit needed(control);
  highest_ = levels.under(*all_items(problem), control);
  bound_ = tail.worst(highest_).figure;
}

void BestLevel::offer(const Items& wishes, const char* stage) {
  const NoTimeLimit needed(control_);
  const Problem& problem = levels_.problem();
  Selection selection(problem, control_);
  selection.add(problem.include());
  for (const Index item : difference(wishes, problem.include())) selection.try_add(item);
  if (!selection.meet_minimums()) return;
  const Tail::Mix mix = tail_.worst(levels_.under(selection.items(), control_));
  if (mix.figure <= level_) return;
  items_ = selection.items();
  level_ = mix.figure;
  if (!tail_.is_minimum()) tolerance_ = 1e-11 * (std::abs(mix.figure) + std::abs(mix.level));
  record(stage);
}

void BestLevel::tighten(double bound, const char* stage) {
  if (bound >= bound_) return;
  bound_ = bound;
  record(stage);
}

double BestLevel::gap() const {
  return gap_between(level_, bound_, std::isnan(base_cost_) ? base_cost_ : 0);
}

void BestLevel::record(const char* stage) {
  history_.push_back({control_.elapsed(), value_of(level_), value_of(bound_), stage});
  control_.report_gap(gap());
  if (options_.search.on_milestone) options_.search.on_milestone(history_.back());
}

bool BestLevel::done() const {
  return proven() || work() >= budget_ || (goal_.gap && gap() <= *goal_.gap);
}

void BestLevel::report(const char* stage) const {
  control_.report(stage, std::min(work(), budget_), budget_ < kInfinity ? budget_ : 0);
  control_.poll();
}

}  // namespace smsm
