#include "bounds/linear_oracle.hpp"
#include "estimation/sampling.hpp"
#include "greedy/fractional.hpp"
#include "greedy/lazy_queue.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace smsm {
namespace {

constexpr std::int64_t kDefaultSteps = 100;
constexpr double kMostScheduleWork = 1e12;

Index rank_of(const Problem& problem, Control& control) {
  Selection selection(problem, control);
  selection.add(problem.include());
  selection.fill();
  return static_cast<Index>(selection.items().size());
}

// The steps taken so far. Counting them keeps y exact at whole numbers.
class Path {
 public:
  Path(const Problem& problem, std::int64_t steps)
      : steps_(static_cast<double>(steps)), visits_(problem.size()) {}

  double y(Index item) const { return visits_[item] / steps_; }

  void step(Items basis) {
    if (sets_.empty()) {
      require_memory(text(steps_, " steps"),
                     steps_ * (40 + 16 * static_cast<double>(basis.size())));
    }
    for (const Index item : basis) ++visits_[item];
    sets_.push_back(std::move(basis));
  }

  Fractional finish() {
    sort_sets();
    Fractional point{{}, std::move(sets_), {}, {}};
    for (Index item = 0; item < static_cast<Index>(visits_.size()); ++item)
      point.y.push_back(y(item));
    point.weights.assign(point.sets.size(), 1 / steps_);
    return point;
  }

 private:
  // One counting sort serves all the sets.
  void sort_sets() {
    std::vector<std::size_t> ends{0};
    for (const double visits : visits_)
      ends.push_back(ends.back() + static_cast<std::size_t>(visits));
    Items steps(ends.back());
    for (std::size_t step = 0; step < sets_.size(); ++step) {
      for (const Index item : sets_[step]) steps[ends[item]++] = static_cast<Index>(step);
      sets_[step].clear();
    }
    for (std::size_t item = 0, k = 0; item < visits_.size(); ++item) {
      for (; k < ends[item]; ++k) sets_[steps[k]].push_back(static_cast<Index>(item));
    }
  }

  double steps_;
  std::vector<double> visits_;
  std::vector<Items> sets_;
};

// The bound after some steps of a path, by the oracle that bounds use. A matroid with a tolerance
// may hold a heavier set than the one that the step found.
double bound_by_oracle(const Problem& problem, Evaluator& evaluator, LazyQueue::Weight weight,
                       const Fractional& point, std::int64_t steps, Control& control) {
  std::vector<double> visits(problem.size());
  for (std::int64_t step = 0; step < steps; ++step) {
    for (const Index item : point.sets[step]) ++visits[item];
  }
  evaluator.reset();
  for (Index item = 0; item < problem.size(); ++item)
    evaluator.set(item, {0, visits[item] / static_cast<double>(point.sets.size())}, control);
  const Region region = Region::whole(problem, control);
  const Items items = region.items();
  std::vector<Move> moves;
  std::vector<double> gains;
  LazyQueue::weigh(evaluator, weight, items, moves, gains, control);
  std::vector<double> weights(problem.size());
  for (std::size_t k = 0; k < items.size(); ++k) weights[items[k]] = gains[k];
  return evaluator.value(control) + LinearOracle(problem).maximize(region, weights, control).value;
}

// Each step moves toward the heaviest basis. Weights only fall along the way, so the lazy queue
// finds it. Included items rise with the rest, which the proof of the guarantee needs.
Ascent ascend_lazily(const Expectations& expectations, std::int64_t steps, LazyQueue::Weight weight,
                     Control& control) {
  const Problem& problem = expectations.problem();
  const std::unique_ptr<Evaluator> evaluator = expectations.evaluator(Use::kFractions);
  LazyQueue queue(problem.size(), weight);
  Selection basis(problem, control);
  Path path(problem, steps);
  Ascent ascent;
  std::vector<Move> moves;
  std::vector<double> included;
  std::int64_t tightest_step = 0;
  for (std::int64_t step = 0; step < steps; ++step) {
    control.report("continuous greedy", static_cast<double>(step), static_cast<double>(steps));
    LazyQueue::weigh(*evaluator, weight, problem.include(), moves, included, control);
    double bound = evaluator->value(control);
    for (const double more : included) bound += more;
    basis.add(problem.include());
    while (const auto best = queue.best(*evaluator, basis, control)) {
      basis.add(best->item);
      bound += best->priority;
    }
    if (bound < ascent.adaptive_bound) tightest_step = step;
    ascent.adaptive_bound = std::min(ascent.adaptive_bound, bound);
    path.step(basis.items());
    for (const Index item : basis.items()) evaluator->set(item, {0, path.y(item)}, control);
    basis.clear();
    queue.reopen();
    queue.expire();
  }
  ascent.point = path.finish();
  ascent.point.worth.value = evaluator->value(control);
  if (problem.constraint().nested_limits() == nullptr && expectations.exact(Use::kFractions)) {
    ascent.adaptive_bound =
        bound_by_oracle(problem, *evaluator, weight, ascent.point, tightest_step, control);
  }
  return ascent;
}

// Figure 2 to the letter: every weight comes from a new sample at every step.
Ascent ascend_by_sampling(const Expectations& expectations, std::int64_t steps, Control& control) {
  const Problem& problem = expectations.problem();
  const auto count = static_cast<double>(steps);
  const double n = std::max(problem.size(), 1);
  const double samples = std::ceil(4 * count * count * (1 + std::log(n) + std::log(count) / 2));
  const double limit = std::min(
      1e9, std::floor(kMostScheduleWork / static_cast<double>(problem.objective().gain_work())));
  if (count * samples * n > limit) {
    refuse("this epsilon takes ", steps, " steps of ", samples, " samples, or ",
           count * samples * n, " evaluations, and the limit for this objective is ", limit,
           "; use a larger epsilon, or steps and samples instead");
  }
  Items items;
  for (Index item = 0; item < problem.size(); ++item) items.push_back(item);
  Path path(problem, steps);
  Selection basis(problem, control);
  for (std::int64_t step = 0; step < steps; ++step) {
    std::vector<Move> states;
    for (const Index item : items) {
      if (path.y(item) > 0) states.push_back({item, {0, path.y(item)}});
    }
    const Stream stream = Stream(expectations.options().seed, Purpose::kSearch).fork(step);
    const std::vector<Moments> weights =
        measure(problem, {states, items, stream, static_cast<std::int64_t>(samples)}, control)
            .gains;
    Items order = items;
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return weights[a].mean > weights[b].mean; });
    basis.add(problem.include());
    for (const Index item : order) {
      while (basis.try_add(item)) {
      }
    }
    path.step(basis.items());
    basis.clear();
  }
  return {path.finish()};
}

Ascent ascend_as_in_paper(const Expectations& expectations, double epsilon, Control& control) {
  const Problem& problem = expectations.problem();
  if (!problem.outcomes().independent()) {
    refuse("epsilon's schedule draws an item again, which needs independent outcomes; use steps");
  }
  // The slack keeps 3 * 1 / 0.1 at 30 steps, whichever way it rounds.
  const double steps =
      std::max(std::ceil(3.0 * rank_of(problem, control) / epsilon * (1 - 1e-14)), 1.0);
  if (steps > kMaxSteps)
    refuse("epsilon is ", epsilon, ", which takes ", steps, " steps; the limit is ", kMaxSteps);
  const auto count = static_cast<std::int64_t>(steps);
  if (!expectations.exact(Use::kFractions)) return ascend_by_sampling(expectations, count, control);
  const double gains = steps * problem.size();
  if (gains * static_cast<double>(problem.objective().gain_work()) > kMostScheduleWork) {
    refuse("epsilon is ", epsilon, ", which takes ", count, " steps and up to ", gains,
           " exact gains; the limit is 1e12 matrix entries read. Use a larger epsilon, or steps "
           "instead");
  }
  return ascend_lazily(expectations, count, LazyQueue::Weight::kNextDraw, control);
}

}  // namespace

void require_matroid(const Problem& problem, const char* method) {
  if (problem.has_fixed_costs()) {
    refuse(method, " needs a value that no pick lowers, and so takes no fixed_costs; ",
           R"("greedy", "auto", "exact" and the adaptive policy do)");
  }
  if (problem.constraint().is_matroid()) return;
  refuse(method,
         " needs a constraint that is one matroid, but this one has a budget, conflicts or limits "
         "that ",
         R"(cross; "greedy", "auto", "exact" and the adaptive policy take any constraint)");
}

Ascent ascend(const Expectations& expectations, Schedule schedule, Control& control) {
  if (schedule.epsilon > 0) return ascend_as_in_paper(expectations, schedule.epsilon, control);
  for (std::int64_t steps = schedule.steps > 0 ? schedule.steps : kDefaultSteps;; steps *= 4) {
    Ascent ascent = ascend_lazily(expectations, steps, LazyQueue::Weight::kSlope, control);
    if (schedule.steps > 0 || !expectations.exact(Use::kFractions) || 4 * steps > kMaxSteps ||
        ascent.point.worth.value >= kGuarantee * ascent.adaptive_bound) {
      return ascent;
    }
  }
}

}  // namespace smsm
