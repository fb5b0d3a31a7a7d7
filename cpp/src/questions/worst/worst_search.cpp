#include "questions/worst/worst_search.hpp"

#include <numeric>

#include "bounds/dualized_constraints.hpp"
#include "estimation/gain_limits.hpp"
#include "estimation/kernels.hpp"
#include "estimation/ranges.hpp"
#include "questions/worst/mix_relaxation.hpp"
#include "search/exact/enumeration.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

// The default work is that of this many solves.
constexpr double kDefaultSolves = 4;
constexpr double kDefaultPasses = 10;  // On top of that.
// A problem is enumerated if that takes no more than this share of the default work.
constexpr double kEnumerationShare = 0.01;
// Breaking ties may take this share of the work so far, or of the default work.
constexpr double kTieShare = 0.1;

// The first cooling takes this share of the default work, and each takes this many times the last.
constexpr double kFirstCooling = 0.01;
constexpr double kCoolingGrowth = 2;

// Local search sees so many candidates for each pick, or as many as make a pass of this much work.
constexpr double kCandidatesPerPick = 5;
constexpr double kCandidateWork = 3e6;

// A dual that leaves out cases is sized for this pace under a time limit, and each has this many
// times the work of the last.
constexpr double kWorkPerSecond = 1e9;
constexpr double kDualGrowth = 3;
// The dual makes way for the tree once a window of its steps closes this little of the gap.
constexpr double kSettledProgress = 0.001;
// The tree begins once the work so far is that of this many of the dual's steps.
constexpr double kStepsBeforeTree = 300;
// It gets a third of the work if the gap is below this, and else an eighth.
constexpr double kWidestTreeGap = 0.3;

double default_work_for(const Problem& limits, const Cases& cases,
                        const SearchParameters::Effort& p) {
  const double pass = cases.pass_work();
  if (!limits.objective().native()) return std::max(p.least_user_work, p.user_passes * pass);
  return kDefaultSolves *
             std::max(p.least_work, p.passes * std::min(pass, p.largest_sampled_pass)) +
         kDefaultPasses * pass;
}

}  // namespace

WorstSearch::WorstSearch(const Problem& limits, const Cases& cases, Goal goal, double base_cost,
                         std::uint64_t seed, Observer observer)
    : limits_(limits),
      cases_(cases),
      goal_(std::move(goal)),
      base_cost_(base_cost),
      stream_(seed, Purpose::kPerturbation),
      observer_(std::move(observer)),
      expectations_(limits, cases, cases.tail(), {seed}),
      default_work_(default_work_for(limits, cases, parameters_.effort)),
      budget_(default_work_ * goal_.effort.value_or(1)) {
  if (goal_.gap && !goal_.effort)
    budget_ *= cases.exact() ? kInfinity : parameters_.effort.without_proof;
  for (std::size_t c = 0; c < cases.size(); ++c)
    largest_offset_ = std::max(largest_offset_, std::abs(cases[c].offset));
}

void WorstSearch::offer(const Items& wishes, const char* stage, Control& control) {
  const NoTimeLimit needed(control);
  Selection selection(limits_, control);
  selection.add(limits_.include());
  for (const Index item : difference(wishes, limits_.include())) selection.try_add(item);
  if (selection.meet_minimums() && consider(selection.items(), control)) record(stage, control);
}

// Returns whether the plan is the best so far. The total breaks a tie.
bool WorstSearch::consider(const Items& plan, Control& control) {
  if (!evaluator_) {
    evaluator_ = std::make_unique<CaseEvaluator>(cases_, cases_.tail(), limits_.size());
    empty_value_ = evaluator_->value(control);
  }
  change_plan(*evaluator_, evaluated_, plan, control);
  evaluated_ = plan;
  const double found = evaluator_->value(control);
  if (has_plan() && found < value() - tolerance() / 4) return false;
  const std::vector<double>& figures = evaluator_->figures(control);
  const double total = cases_.total().worst(figures).figure - evaluator_->charges();
  if (has_plan() && found <= value() + tolerance() / 4 &&
      total <= total_ + kRounding * std::abs(total_))
    return false;
  incumbent_ = {};
  incumbent_.offer(plan, found);
  total_ = total;
  figures_ = figures;
  return true;
}

void WorstSearch::tighten(double bound, const char* stage, Control& control) {
  if (bound >= bound_) return;
  bound_ = bound;
  record(stage, control);
}

void WorstSearch::record(const char* stage, Control& control) {
  if (!has_plan()) return;
  if (!history_.empty() && value() <= history_.back().value && bound_ >= history_.back().bound)
    return;
  control.report_gap(gap());
  history_.push_back({control.elapsed(), value(), bound_, stage});
  if (observer_) observer_(history_.back());
}

bool WorstSearch::reached_goal() const {
  if (bound_ <= value() + tolerance() || (tree_ && tree_->done() && work_ > default_work_))
    return true;
  if (goal_.target) return value() >= *goal_.target || bound_ + tolerance() < *goal_.target;
  return goal_.gap && gap() <= *goal_.gap;
}

void WorstSearch::enumerate_from(Index first, Selection& selection, Control& control) {
  bool extended = false;
  for (Index item = first; item < limits_.size() && !selection.full(); ++item) {
    if (!selection.try_add(item)) continue;
    extended = true;
    enumerate_from(item, selection, control);
    selection.remove(item);
  }
  // Without charges, no pick does harm.
  if (extended && !cases_.charged()) return;
  control.poll();
  const NoTimeLimit whole(control);
  if (meets_minimums(limits_.constraint(), selection.items())) consider(selection.items(), control);
}

bool WorstSearch::enumerate(Control& control) {
  constexpr double kChangeWork = 10;
  constexpr Index kDeepest = 64;
  const double each = kChangeWork * cases_.pass_work() / std::max(limits_.size(), 1) +
                      40 * static_cast<double>(cases_.size()) + 30 * limits_.size() + 500;
  const double allowed = kEnumerationShare * std::min(budget_, default_work_);
  if (!cases_.exact() || limits_.drawing().most_draws > kDeepest ||
      count_plans(limits_, control) * each > allowed)
    return false;
  Selection selection(limits_, control);
  selection.add(limits_.include());
  enumerate_from(0, selection, control);
  record("enumeration", control);
  if (selection.undecided() > 0) return false;
  tighten(value(), "enumeration", control);
  return enumerated_ = true;
}

// No figure is above its value with everything picked, which only a group that is ill served makes
// tight. So only the lowest are worked out.
void WorstSearch::bound_by_highest_values(Control& control) {
  const double level = cases_.tail().worst(figures_).level;
  std::vector<double> highest(cases_.size(), kInfinity);
  for (std::size_t c = 0; c < cases_.size(); ++c) {
    if (figures_[c] > level) continue;
    const Case& own = cases_[c];
    const bool is_closed = Kernels(own.problem()).form() == Kernels::Form::kClosed;
    highest[c] = is_closed && can_value_all(own.problem())
                     ? own.with_everything(limits_, control).value
                     : own.scale * highest_value(own.problem(), control) + own.offset;
    control.poll();
  }
  const double bound = cases_.tail().worst(highest).figure;
  if (std::isfinite(bound)) tighten(bound, "highest values", control);
}

// The dual ranks them once there is one. Until then, each gets a random rank.
Items WorstSearch::choose_candidates(Control& control) const {
  Items order;
  std::vector<double> ranks(limits_.size());
  for (Index item = 0; item < limits_.size(); ++item) {
    if (limits_.limit(item) == 0) continue;
    order.push_back(item);
    ranks[item] = estimate_.empty()        ? stream_.uniform(item)
                  : estimate_[item] > 1e-3 ? kInfinity
                                           : reduced_costs_[item];
  }
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
    if (ranks[a] == kInfinity && ranks[b] == kInfinity) return estimate_[a] > estimate_[b];
    return ranks[a] > ranks[b];
  });
  control.spend(100 * Work{limits_.size()});
  const double least = kCandidatesPerPick * static_cast<double>(items().size()) + 50;
  const double allowed = kCandidateWork * std::max(1.0, std::sqrt(work_ / default_work_));
  Items chosen = items();
  double work = 0;
  for (const Index item : order) {
    if (work > allowed && static_cast<double>(chosen.size()) > least) break;
    work += cases_.gain_work(chosen.emplace_back(item));
  }
  std::sort(chosen.begin(), chosen.end());
  chosen.erase(std::unique(chosen.begin(), chosen.end()), chosen.end());
  return chosen;
}

void WorstSearch::climb(Climber& climber, Work work, Control& control) {
  const Work limit = control.work() + work;
  climber.broken = true;
  if (!climber.search || climber.search->cooled()) {
    const bool sees_all = cases_.pass_work() <= kCandidateWork;
    const auto lane = static_cast<std::uint64_t>(&climber - climbers_.data());
    if (!climber.search || !sees_all) {
      const double reached = value() > empty_value_ ? value() : std::min(bound_, total_);
      climber.search.reset();
      climber.search = std::make_unique<ShortfallSearch>(
          limits_, cases_, choose_candidates(control), items(),
          std::max(reached - empty_value_, 0.0),
          stream_.fork(lane).fork(static_cast<std::uint64_t>(work_)), control);
    }
    climber.cooling = std::max({kCoolingGrowth * climber.cooling, work_ / 8,
                                kFirstCooling * std::min(budget_, default_work_)});
    const bool from_estimate = !estimate_.empty() && !std::exchange(climber.knows_dual, true);
    climber.search->begin(
        from_estimate ? rounded_estimate(estimate_, *all_items(limits_)) : items(),
        std::min(climber.cooling, (budget_ - work_) / 2 + 1), control);
    climber.offered = -kInfinity;
  }
  climber.search->run(value(), goal_.target, std::max(limit, control.work() + work / 2), control);
  climber.broken = false;
}

// It is sized for the default work at most, since a search may end at any time. If that leaves out
// cases, a larger one follows, with those that are the worst by then.
void WorstSearch::start_dual(Control& control) {
  const double first =
      std::clamp(std::min(budget_, kWorkPerSecond * seconds_),
                 parameters_.effort.least_for_bounds * default_work_, default_work_);
  dual_allowance_ = tried_dual_ ? kDualGrowth * dual_allowance_ : first;
  tried_dual_ = true;
  renewal_ = kInfinity;
  dual_.reset();
  dual_settled_ = false;
  MixRelaxation mix =
      mix_relaxation(cases_, items(), figures_, ceiling_, dual_allowance_ / 2, control);
  if (mix.leaves_cases_out && mix.confidence == 1) renewal_ = work_ + kDualGrowth * dual_allowance_;
  if (!mix.relaxation) return;
  dual_confidence_ = mix.confidence;
  dual_ = std::make_unique<LagrangianDual>(
      limits_, priced_relaxation(limits_, std::move(mix.relaxation)),
      Region::whole(limits_, control), items(), value(), parameters_.dual, control);
}

void WorstSearch::plant_tree(Control& control) {
  const Region region = Region::whole(limits_, control);
  std::optional<VolumeAlgorithm> volume;
  std::vector<double> multipliers;
  if (auto copy = dual_ ? dual_->volume().relaxation().clone() : nullptr) {
    multipliers = dual_->solution().multipliers;
    volume.emplace(limits_, std::move(copy), parameters_.dual.volume);
  }
  auto tree = std::make_unique<BranchAndBound>(expectations_, std::move(volume), parameters_.tree);
  tree->add_root(region, std::move(multipliers), bound_);
  tree_ = std::move(tree);
}

bool WorstSearch::bounds_are_due() const {
  if (!tried_dual_ || work_ > renewal_ || (dual_ && !dual_settled_)) return true;
  if (!cases_.exact()) return false;
  const bool affordable = !dual_ || kStepsBeforeTree * dual_->step_work() < work_;
  const bool promising = gap() < kWidestTreeGap || budget_ == kInfinity || !dual_;
  return affordable && (!tree_ || !tree_->done()) && tree_work_ < work_ / (promising ? 3 : 8);
}

void WorstSearch::lower_bound(Work work, Control& control) {
  const Work before = control.work();
  if (!tried_dual_ || work_ > renewal_) start_dual(control);
  if (dual_ && !dual_settled_) {
    dual_->run(value(), goal_.target.value_or(value()), control.work() + work, control);
    return;
  }
  if (!cases_.exact()) return;
  if (!tree_) plant_tree(control);
  // With a target, a tree need not tell apart the plans that miss it.
  tree_incumbent_ = {};
  tree_incumbent_.offer(items(), std::max(value() + tolerance() / 2,
                                          goal_.target.value_or(-kInfinity) - 2 * tolerance()));
  tree_->run(tree_incumbent_, before + work, control);
  tree_work_ += static_cast<double>(control.work() - before);
}

// The two turns share nothing that changes, so the result is the same on one thread or two.
void WorstSearch::run_round(Work work, Control& control) {
  const bool bounds = bounds_are_due();
  // Where candidates are few, local search waits for the dual to choose them.
  const bool waits =
      bounds && (!goal_.plans || (!tried_dual_ && cases_.pass_work() > kCandidateWork));
  std::array<Work, 2> done{};
  const auto turn = [&](std::size_t lane, Control& own) {
    const Work before = own.work();
    if (lane == 1 && bounds) {
      lower_bound(work, own);
    } else if (!waits) {
      climb(climbers_[lane], work, own);
    }
    done[lane] = own.work() - before;
  };
  if (expectations_.trusted() && cases_.exact()) {
    parallel_for(control, 2, 2 * work, [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t lane = begin; lane < end; ++lane) {
        Control own = Control::for_task(control);
        turn(lane, own);
      }
    });
  } else {
    for (std::size_t lane = 0; lane < 2; ++lane) turn(lane, control);
  }
  work_ += static_cast<double>(std::max(done[0] + done[1], work));
}

// It keeps clear of a target, since a bound that only rounding puts under it must not count.
void WorstSearch::lower_ceiling() {
  if (!cases_.tail().is_minimum() || cases_.charged()) return;
  ceiling_ = std::min(bound_, goal_.target.value_or(kInfinity)) + 2 * tolerance();
}

void WorstSearch::collect(Control& control) {
  const Work before = control.work();
  for (Climber& climber : climbers_) {
    if (!climber.search) continue;
    const Incumbent& best = climber.search->best();
    if (best.value() > std::max(value(), climber.offered))
      offer(best.items(), "local search", control);
    climber.offered = best.value();
    if (std::exchange(climber.broken, false)) climber.search.reset();
  }
  if (dual_) {
    if (const double bound = dual_->solution().bound; bound < std::min(bound_, ceiling_)) {
      confidence_ = dual_confidence_;
      tighten(bound, "dual", control);
    }
    estimate_ = dual_->volume().primal_estimate();
    reduced_costs_ = dual_->solution().reduced_costs;
    dual_settled_ = dual_->progress() < kSettledProgress || dual_->solution().bound <= value();
  }
  if (tree_) {
    if (tree_incumbent_.items() != items()) offer(tree_incumbent_.items(), "tree", control);
    if (tree_->bound() < ceiling_) tighten(std::max(tree_->bound(), value()), "tree", control);
  }
  work_ += static_cast<double>(control.work() - before);
}

void WorstSearch::run(Control& control) {
  const SearchParameters::Rounds& p = parameters_.rounds;
  seconds_ = control.time_limit() - control.elapsed();
  try {
    if (enumerate(control)) return;
    bound_by_highest_values(control);
    while (!reached_goal() && (work_ < budget_ || !tried_dual_) && control.violation().empty()) {
      control.report("worst cases", std::min(work_, budget_), budget_ < kInfinity ? budget_ : 0);
      control.poll();
      lower_ceiling();
      const double turn = std::max(p.turn_share * work_, std::min(cases_.pass_work(), budget_));
      run_round(static_cast<Work>(std::clamp(turn, p.shortest_turn, p.longest_turn)), control);
      collect(control);
    }
  } catch (const TimeIsUp&) {
    cut_short_ = true;
    collect(control);
  }
}

void WorstSearch::break_ties(Control& control) {
  if (enumerated_) return;
  const auto work =
      static_cast<Work>(kTieShare * std::max(work_, std::min(budget_, default_work_)));
  try {
    control.poll();
    if (cases_.pass_work() > kCandidateWork || !climbers_[0].search) {
      climbers_ = {};
      climbers_[0].search = std::make_unique<ShortfallSearch>(
          limits_, cases_, choose_candidates(control), items(), 0, stream_, control);
    }
    offer(climbers_[0].search->polished(items(), control.work() + work, control), "ties", control);
  } catch (const TimeIsUp&) {
    cut_short_ = true;
  }
  climbers_ = {};
}

}  // namespace smsm
