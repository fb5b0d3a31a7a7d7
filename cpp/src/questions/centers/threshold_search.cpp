#include <queue>

#include "questions/centers/level_search.hpp"
#include "smsm/objectives/facility_location.hpp"

namespace smsm {
namespace {

// The effort of a threshold's first solve, and its growth where that solve is what leaves a gap.
constexpr double kThresholdEffort = 0.05;
constexpr double kThresholdEffortGrowth = 4;

// The plans whose value at risk is from `low` to `high`. Both are levels that some target can have.
struct Thresholds {
  double low;
  double high;
  double shortfall;        // No plan has less at `low`, and so none has less further up.
  double known_shortfall;  // Of a plan at `low`.
  double effort;           // Of the last solve there.

  double bound() const { return high - shortfall; }
  bool operator<(const Thresholds& other) const { return bound() < other.bound(); }
};

class ThresholdSearch {
 public:
  ThresholdSearch(BestLevel& best, double tail, const Options& options, Control& control)
      : best_(best), levels_(best.levels()), options_(options), control_(control) {
    double total = 0;
    for (std::size_t t = 0; t < levels_.size(); ++t) total += levels_.weight(t);
    for (std::size_t t = 0; t < levels_.size(); ++t)
      weights_.push_back(levels_.weight(t) / total / tail);
  }

  void run() {
    const std::vector<double>& floors = levels_.floors();
    open_.push({*std::min_element(floors.begin(), floors.end()),
                best_.tail().worst(best_.highest()).level, 0, 0, kThresholdEffort});
    while (!best_.done()) {
      best_.report("thresholds");
      Thresholds top = open_.top();
      open_.pop();
      if (top.high - top.low > top.known_shortfall - top.shortfall) {
        split(top);
      } else if (top.known_shortfall > top.shortfall) {
        solve_at_low(top, kThresholdEffortGrowth * top.effort);
      } else {  // Only rounding keeps it open.
        open_.push(top);
        return;
      }
      best_.tighten(open_.top().bound() + best_.tolerance() / 2, "thresholds");
    }
  }

 private:
  // The best plan's own value at risk comes first, since that is where better plans are likeliest.
  void split(const Thresholds& whole) {
    const double own = best_.tail().worst(levels_.under(best_.items(), control_)).level;
    const double first = std::max(whole.low, best_.level());
    double middle = own > whole.low && own <= whole.high ? own : first + (whole.high - first) / 2;
    if (middle <= whole.low) middle = whole.high;
    Thresholds below = whole;
    Thresholds above = whole;
    below.high = whole.low;
    above.low = whole.high;
    const auto meet = [&](Index /*target*/, double level) {
      if (level < middle) below.high = std::max(below.high, level);
      if (level >= middle) above.low = std::min(above.low, level);
    };
    for (const double floor : levels_.floors()) meet(0, floor);
    for (Index item = 0; item < levels_.problem().size(); ++item)
      levels_.for_each_offer(item, meet, control_);
    open_.push(below);
    solve_at_low(above, kThresholdEffort * std::min(options_.search.effort.value_or(1), 1.0));
  }

  void solve_at_low(Thresholds part, double effort) {
    const Options own{options_.seed + solves_++, 0, {std::nullopt, effort, best_.items()}};
    const Plan plan = solve(shortfalls_at(part.low), Method::kAuto, own, control_);
    best_.offer(plan.items, "thresholds");
    const double base = base_cost_;
    part.known_shortfall = plan.cost.value_or(base - plan.worth.value);
    part.shortfall =
        std::max(part.shortfall, plan.cost_bound.value_or(base - plan.bound.value_or(kInfinity)));
    if (plan.stop_reason == StopReason::kOptimal)
      part.known_shortfall = std::min(part.known_shortfall, part.shortfall);
    part.effort = effort;
    open_.push(part);
  }

  Problem shortfalls_at(double threshold) {
    const Problem& problem = levels_.problem();
    std::vector<double> unserved;
    for (const double floor : levels_.floors())
      unserved.push_back(std::max(threshold - floor, 0.0));
    // A cost that rounding would erase beside those counts as none, which keeps a bound one.
    const double least = 2e-12 * *std::max_element(unserved.begin(), unserved.end());
    const Matrix costs = levels_.as_matrix(
        [&](Index, double level) { return threshold - level > least ? threshold - level : 0; },
        kInfinity, control_);
    auto objective =
        std::make_shared<FacilityLocation>(FacilityLocation::from_costs(costs, unserved, weights_));
    base_cost_ = objective->base_cost();
    return problem.with_outcomes(nullptr).with_objective(std::move(objective));
  }

  BestLevel& best_;
  const Levels& levels_;
  const Options& options_;
  Control& control_;
  std::vector<double> weights_;  // Over the tail.
  double base_cost_ = 0;         // Of the latest shortfalls.
  std::priority_queue<Thresholds> open_;
  std::uint64_t solves_ = 0;
};

}  // namespace

void search_lowest_levels(BestLevel& best, double tail, const Options& options, Control& control) {
  ThresholdSearch(best, tail, options, control).run();
}

}  // namespace smsm
