#include "estimation/ranges.hpp"

#include "estimation/sampling.hpp"

namespace smsm {
namespace {

// Calls `body(item, outcome)` for about `samples` draws of each of `items`.
template <class Body>
void for_each_draw(const Problem& problem, const Items& items, std::int64_t samples, Stream stream,
                   Control& control, const Body& body) {
  const Index batch = draws_per_batch(problem, 1);
  for (std::int64_t done = 0; done < samples && !items.empty(); done += batch) {
    const std::unique_ptr<Draws> draws = checked_sample(problem, stream.fork(done), batch, 1);
    for (Index sample = 0; sample < batch; ++sample) {
      for (const Index item : items) body(item, draws->at(sample, item, 0));
    }
    control.spend(Work{10} * batch * problem.size());
  }
}

}  // namespace

OutcomeRanges outcome_ranges(const Problem& problem, std::int64_t samples, double risk,
                             Stream stream, Control& control) {
  const Distribution& outcomes = problem.outcomes();
  const double most = problem.objective().max_outcome();
  OutcomeRanges ranges{std::vector<double>(problem.size()), std::vector<double>(problem.size())};
  Items unknown;
  for (Index item = 0; item < problem.size(); ++item) {
    double& ceiling = ranges.ceilings[item] = std::min(outcomes.ceiling(item, 0), most);
    if (ceiling < kInfinity) continue;
    ceiling = outcomes.ceiling(item, 1 / (16 * static_cast<double>(samples)));
    if (ceiling == kInfinity) {
      unknown.push_back(item);
      ceiling = outcomes.has_means(1) ? outcomes.mean(item, {0, 1}) : 0;
    } else {
      ranges.tails[item] = std::max(outcomes.mean_of_best(item, ceiling, 1) - ceiling, 0.0);
    }
  }
  const std::int64_t pilot = std::min(16 * samples, std::max<std::int64_t>(samples, 65536));
  for_each_draw(problem, unknown, pilot, stream.fork(0), control, [&](Index item, double outcome) {
    ranges.ceilings[item] = std::max(ranges.ceilings[item], outcome);
  });
  if (unknown.empty() || !outcomes.has_means(1)) return ranges;

  // What a second sample cannot find below the ceiling must lie above it.
  std::vector<Moments> capped(problem.size());
  for_each_draw(problem, unknown, pilot, stream.fork(1), control, [&](Index item, double outcome) {
    capped[item].add(std::min(outcome, ranges.ceilings[item]), 1);
  });
  for (const Index item : unknown) {
    const double least =
        capped[item].mean - bernstein_margin(capped[item], ranges.ceilings[item], risk);
    ranges.tails[item] = std::max(outcomes.mean(item, {0, 1}) - std::max(least, 0.0), 0.0);
  }
  return ranges;
}

ValueRange value_range(const Problem& problem, Span<const Move> states, const OutcomeRanges& ranges,
                       Control& control) {
  const Objective& objective = problem.objective();
  std::vector<Outcome> highest;
  for (const Move& move : states)
    highest.push_back({move.item, std::max(ranges.ceilings[move.item], move.to.seen)});
  if (objective.simulated()) return {objective.simulation()->most(highest, control), 0};
  const double empty = objective.value_at({}, control);
  ValueRange range{std::abs(objective.value_at(highest, control) - empty), 0};
  for (std::size_t k = 0; k < states.size(); ++k) {
    if (ranges.tails[states[k].item] == 0) continue;
    const double alone = objective.value_at({&highest[k], 1}, control) - empty;
    range.tail += states[k].to.draws * ranges.tail_gain(states[k].item, alone);
  }
  return range;
}

double error_of_agreement(const Problem& problem, Span<const Move> states, double samples,
                          Stream stream, Control& control) {
  const NoTimeLimit brief(control);
  const OutcomeRanges ranges =
      outcome_ranges(problem, static_cast<std::int64_t>(samples), 0.1, stream, control);
  const ValueRange range = value_range(problem, states, ranges, control);
  return range.width / samples + range.tail;
}

}  // namespace smsm
