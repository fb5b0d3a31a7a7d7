#include "adaptive/replanning/residual_search.hpp"

#include <numeric>

#include "search/annealing.hpp"

namespace smsm {
namespace {

Stream stream_for(const ReplanningBasis& basis, const PolicyState& state) {
  // The engine's own searches take the first few branches.
  constexpr std::uint64_t kBranch = 1'000'000;
  const Stream all(basis.valuation.choosing->options().seed, Purpose::kPerturbation);
  return all.fork(kBranch).fork(state.told().size());
}

}  // namespace

Items by_gain(const Items& items, Evaluator& evaluator, Control& control) {
  const std::vector<double> gains = next_draw_gains(evaluator, items, control);
  std::vector<std::size_t> places(items.size());
  std::iota(places.begin(), places.end(), 0);
  std::stable_sort(places.begin(), places.end(),
                   [&](std::size_t a, std::size_t b) { return gains[a] > gains[b]; });
  Items sorted;
  sorted.reserve(items.size());
  for (const std::size_t place : places) sorted.push_back(items[place]);
  control.spend(50 * static_cast<Work>(items.size()));
  return sorted;
}

Items improved(const ReplanningBasis& basis, const Expectations& rest, const Items& candidates,
               const Items& start, Work work, const PolicyState& state, Control& control) {
  const ReplanningParameters& p = basis.parameters;
  const Items& included = rest.problem().include();
  const Items wishes = joined(included, start);
  const Work began = control.work();
  const auto indexed =
      std::make_shared<const Candidates>(rest.problem(), candidates, wishes, control);
  RandomSequence random(stream_for(basis, state));
  SwapSearch search(rest, indexed, random, control);
  search.load(wishes);

  const Work loaded = control.work();
  const Work end = loaded + std::max(work, loaded - began);
  Annealing descent(search, {});
  descent.resume(end, control);
  Items best = search.items();
  const double sweep = static_cast<double>(control.work() - loaded) /
                       static_cast<double>(descent.moves() + 1) *
                       static_cast<double>(search.picks().size());
  // One sweep's worth is kept for the descent at the end.
  const double cooling = std::min(static_cast<double>(loaded + work - control.work()) - sweep,
                                  p.most_sweeps * basis.effort * sweep);
  if (indexed->neighborhood() != nullptr && sweep > 0 && cooling >= p.least_sweeps * sweep) {
    const double before = search.value();
    Annealing annealing(search, {static_cast<Work>(cooling), p.first_temperature,
                                 p.last_temperature, p.money_share});
    annealing.resume(end + static_cast<Work>(2 * sweep), control);
    if (Items passed = annealing.passed_best(); !passed.empty()) {
      best = std::move(passed);
    } else if (search.value() > before) {
      best = search.items();
    }
  }
  return {best.data() + included.size(), best.data() + best.size()};
}

Items improved_plan(const ReplanningBasis& basis, const PolicyState& state, const Items& candidates,
                    const Items& start, Work work, Control& control) {
  const Expectations& choosing = *basis.valuation.choosing;
  const auto rest =
      residual_problem(choosing, state, {}, choosing.problem().fixed_costs(), control);
  return improved(basis, *rest, candidates, start, work, state, control);
}

}  // namespace smsm
