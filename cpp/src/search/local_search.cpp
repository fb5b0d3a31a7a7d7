#include "search/local_search.hpp"

#include "estimation/sampling.hpp"

namespace smsm {
namespace {

// Swap search keeps a transposed copy of its candidates' rows, with between this many entries.
constexpr Work kLeastCandidateWork = 100'000;
constexpr Work kMostCandidateWork = 8'000'000;

// A kick may at first lose about this share of what the least useful pick adds.
constexpr double kHeat = 0.05;

constexpr int kStepsPerDive = 40;
constexpr double kShareFixedPerDive = 0.04;

void sort_by(Items& items, const std::vector<double>& numbers) {
  std::stable_sort(items.begin(), items.end(),
                   [&](Index a, Index b) { return numbers[a] > numbers[b]; });
}

Items choose_candidates(const Problem& problem, const Region& region,
                        const std::vector<Items>& starts, std::vector<double> promise) {
  Items candidates = region.items();
  if (promise.empty()) return candidates;
  for (const Items& start : starts) {
    for (const Index item : start) promise[item] = kInfinity;
  }
  const auto count_above = [&](double least) -> Work {
    return std::count_if(candidates.begin(), candidates.end(),
                         [&](Index item) { return promise[item] > least; });
  };
  const Work row = problem.objective().gain_work();
  const Work count =
      std::max(std::clamp(count_above(1e-5), kLeastCandidateWork / row, kMostCandidateWork / row),
               count_above(std::numeric_limits<double>::max()));
  sort_by(candidates, promise);
  candidates.resize(std::min<std::size_t>(candidates.size(), count));
  std::sort(candidates.begin(), candidates.end());
  return candidates;
}

}  // namespace

Items rounded(const std::vector<double>& draws) {
  Items items;
  for (Index item = 0; item < static_cast<Index>(draws.size()); ++item) {
    if (draws[item] >= 0.5) items.insert(items.end(), std::lround(draws[item]), item);
  }
  sort_by(items, draws);
  return items;
}

LocalSearch::LocalSearch(const Problem& problem, const Region& region,
                         const std::vector<Items>& starts, std::vector<double> promise,
                         Incumbent& incumbent, const Options& options, Control& control)
    : problem_(problem),
      region_(region),
      promise_(std::move(promise)),
      incumbent_(incumbent),
      control_(control),
      evaluator_(search_evaluator(problem, Use::kWholePlans, options)),
      swaps_(problem, *evaluator_, choose_candidates(problem, region, starts, promise_), control),
      stream_(options.seed, Purpose::kPerturbation) {}

void LocalSearch::polish(const Items& start, Work work_limit) {
  swaps_.start_from(start);
  swaps_.descend(work_limit);
  incumbent_.offer(swaps_.items(), swaps_.value());
}

// Items are forced in more often the more the relaxation likes them.
void LocalSearch::perturb(double bound, Work work_limit) {
  const Items& candidates = swaps_.candidates();
  std::vector<double> cumulative;
  double total = 0;
  for (const Index item : candidates) {
    cumulative.push_back(total +=
                         promise_.empty() ? 1 : std::sqrt(std::min(promise_[item], 1.0)) + 0.01);
  }
  polish(incumbent_.items(), work_limit);
  const auto work_left = [&] { return static_cast<double>(work_limit - control_.work()); };
  const double work = work_left();
  const double heat = kHeat * swaps_.least_loss();
  const std::size_t kicks = candidates.size() * std::min<std::size_t>(10, swaps_.items().size());
  for (std::size_t kick = 0; kick < kicks && work_left() > 0 && !incumbent_.meets(bound); ++kick) {
    const double left =
        std::min(work_left() / work, 1 - static_cast<double>(kick) / static_cast<double>(kicks));
    control_.report("swap search", 1 - left, 1);
    const auto found =
        std::lower_bound(cumulative.begin(), cumulative.end(), total * stream_.uniform(counter_++));
    const double allowed_loss = -std::log(stream_.uniform(counter_++)) * heat * left;
    if (swaps_.kick(candidates[found - cumulative.begin()], allowed_loss, work_limit)) {
      incumbent_.offer(swaps_.items(), swaps_.value());
    }
  }
}

void LocalSearch::dive(Relaxation& relaxation, std::vector<double> multipliers, double bound,
                       Work work_limit) {
  const Items& candidates = swaps_.candidates();
  Region region{region_.forced, {}};
  for (const Region::Slot& slot : region_.open) {
    if (std::binary_search(candidates.begin(), candidates.end(), slot.item))
      region.open.push_back(slot);
  }
  Polytope polytope(problem_, unpriced_parts(problem_));
  Selection fixed(problem_, control_);
  fixed.add(region.forced);
  while (control_.work() < work_limit && !incumbent_.meets(bound) && !region.open.empty()) {
    Lagrangian dual(relaxation, polytope, region, problem_.size(), std::move(multipliers),
                    control_);
    for (int step = 0; step < kStepsPerDive && !dual.stalled(); ++step) {
      dual.step(std::min(incumbent_.value(), dual.bound()) - (bound - incumbent_.value()) / 2,
                control_);
    }
    multipliers = dual.multipliers();
    polish(rounded(dual.usage()), work_limit);
    if (incumbent_.meets(dual.bound())) return;

    std::vector<double> wanted = dual.usage();
    for (const Index item : region.forced) --wanted[item];
    Items order;
    for (const Region::Slot& slot : region.open) order.push_back(slot.item);
    sort_by(order, wanted);
    // Items that are in doubt count for more, so that few of them are fixed at once.
    const double picks_left =
        static_cast<double>(incumbent_.items().size()) - static_cast<double>(region.forced.size());
    double quota = kShareFixedPerDive * std::max(picks_left, 1.0);
    for (std::size_t k = 0; k < order.size() && quota > 0; ++k) {
      if (fixed.try_add(order[k])) quota -= std::max(1 - wanted[order[k]], 0.1);
    }
    region.forced = fixed.items();
    for (Region::Slot& slot : region.open) slot.room = fixed.room(slot.item);
    region.tighten(problem_, control_);
  }
}

}  // namespace smsm
