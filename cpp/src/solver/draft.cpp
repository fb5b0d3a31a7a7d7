#include "solver/draft.hpp"

#include "greedy/stochastic_greedy.hpp"

namespace smsm {
namespace {

constexpr double kDraftShareOfPass = 0.25;
constexpr double kMostDraftSample = 32;

// With time for fewer passes than this, swaps go before greedy, until this share of the time.
constexpr double kPassesOfAShortLimit = 12;
constexpr double kSwappingTime = 0.45;

// A small random choice first, unless it would not be much smaller than all items.
std::vector<Items> candidate_lists(const SearchState& state, std::size_t picks) {
  const SearchParameters& p = state.parameters;
  const Problem& problem = state.problem;
  const double few =
      std::max(p.candidates.least, p.candidates.least_per_pick * static_cast<double>(picks));
  Items all;
  for (Index item = 0; item < problem.size(); ++item) {
    if (problem.limit(item) > 0) all.push_back(item);
  }
  const auto count = static_cast<double>(all.size());
  if (p.head_start.least_widening * few >= count) return {all};
  RandomSequence(Stream(state.expectations.options().seed, Purpose::kPerturbation)).shuffle(all);
  const auto first = [&](double size) {
    return Items(all.begin(), all.begin() + static_cast<std::ptrdiff_t>(std::min(size, count)));
  };
  return {first(few), first(p.head_start.least_widening * few)};
}

// Each descent's plan, for as long as the time lasts.
Findings descend(const SearchState& state, Items plan, Control& control) {
  Findings found;
  RandomSequence random(Stream(state.expectations.options().seed, Purpose::kPerturbation));
  std::optional<SwapSearch> swaps;
  try {
    for (Items& items : candidate_lists(state, plan.size())) {
      auto candidates =
          std::make_shared<const Candidates>(state.problem, std::move(items), plan, control);
      if (candidates->neighborhood() == nullptr) break;
      swaps.emplace(state.expectations, std::move(candidates), random, control);
      swaps->load(plan);
      Annealing(*swaps, {}).resume(std::numeric_limits<Work>::max(), control);
      plan = swaps->items();
    }
  } catch (const TimeIsUp&) {
    if (swaps && swaps->items().size() >= plan.size()) plan = swaps->items();
  }
  if (swaps) found.plans = {{plan}};
  return found;
}

}  // namespace

Items draft_for(Search& search, Control& control) {
  const SearchState& state = search.state();
  const Problem& problem = state.problem;
  const double sample =
      std::min(kDraftShareOfPass * problem.size() / std::max(problem.drawing().most_draws, 1),
               kMostDraftSample);
  if (!has_costly_gains(state.expectations, state.parameters) || sample < 0.5 ||
      !state.goal.start.empty() || !state.goal.plans || problem.has_fixed_costs())
    return {};
  const double began = control.elapsed();
  const Work before = control.work();
  const GreedyPlan draft = stochastic_greedy(
      state.expectations, static_cast<std::size_t>(std::max(sample, 2.0)), control);
  const double pass_seconds = (control.elapsed() - began) * state.expectations.pass_work() /
                              static_cast<double>(control.work() - before + 1);
  if (!state.exact || !draft.complete() ||
      control.time_limit() > kPassesOfAShortLimit * pass_seconds)
    return draft.items;
  Findings found = [&] {
    const Control::ScopedTimeLimit part(control, kSwappingTime * control.time_limit());
    return descend(state, draft.items, control);
  }();
  const NoTimeLimit brief(control);
  search.adopt(std::move(found), control);
  return draft.items;
}

}  // namespace smsm
