#include "adaptive/policy_run.hpp"
#include "estimation/evaluation.hpp"
#include "estimation/sampling.hpp"
#include "smsm/algorithms/adaptive.hpp"
#include "support/checks.hpp"

namespace smsm {

AdaptivePolicy::AdaptivePolicy(Problem problem, const Options& options)
    : problem_(std::move(problem)), options_(options) {
  require_valid(options);
}

AdaptivePolicy::AdaptivePolicy(AdaptivePolicy&& other) noexcept = default;
AdaptivePolicy& AdaptivePolicy::operator=(AdaptivePolicy&& other) noexcept = default;
AdaptivePolicy::~AdaptivePolicy() = default;

// Skips come first, since they may have freed room that a later observation took.
std::unique_ptr<PolicyRun> AdaptivePolicy::replay(Control& control) {
  if (!basis_) {
    const Control::ScopedTimeLimit whole(control);
    basis_ = std::make_unique<PolicyBasis>(policy_basis(problem_, options_, control));
  }
  auto run = std::make_unique<PolicyRun>(*basis_, control);
  for (const auto& skip : skips_) run->skip(skip.first);
  for (const auto& [item, outcome] : observations_) {
    run->take(item, control);
    run->observe(item, outcome, control);
  }
  return run;
}

// The run is lent out, so that if the action throws, the next call rebuilds it.
template <class Action>
auto AdaptivePolicy::with_run(Control& control, const Action& action) {
  std::unique_ptr<PolicyRun> run = run_ ? std::move(run_) : replay(control);
  auto result = action(*run);
  run_ = std::move(run);
  return result;
}

void AdaptivePolicy::require_item(Index item) const {
  if (item >= 0 && item < problem_.size()) return;
  refuse("item is ", item, "; an item's index must be at least 0 and below ", problem_.size());
}

std::optional<Index> AdaptivePolicy::ask(Control& control) {
  if (!pending_.empty()) return pending_.front();
  return with_run(control, [&](PolicyRun& run) { return run.ask(control); });
}

// Pending draws raise the value only until they are told, so they go into a run of their own.
Items AdaptivePolicy::ask(std::size_t count, Control& control) {
  if (count <= pending_.size()) return {pending_.data(), pending_.data() + count};
  pending_ = with_run(control, [&](PolicyRun& run) {
    run.warm_up(control);
    const std::unique_ptr<PolicyRun> ahead = replay(control);
    ahead->learn_gains(run);
    Items batch;
    while (batch.size() < count) {
      const auto item =
          batch.size() < pending_.size() ? pending_[batch.size()] : ahead->ask(control);
      if (!item) break;
      ahead->take(*item, control);
      ahead->expect(*item, control);
      batch.push_back(*item);
    }
    return batch;
  });
  return pending_;
}

void AdaptivePolicy::tell(Index item, double outcome, Control& control) {
  require_item(item);
  require_non_negative("outcome", {&outcome, 1});
  const double most = problem_.objective().max_outcome();
  require_within("outcome", {&outcome, 1}, 0, most, text("at most ", most, " for this objective"));
  if (!with_run(control, [&](PolicyRun& run) { return run.can_take(item, control); })) {
    const auto told = std::count_if(observations_.begin(), observations_.end(),
                                    [item](const Outcome& seen) { return seen.item == item; });
    if (problem_.limit(item) == 0) refuse("item ", item, " is in exclude");
    if (told >= problem_.limit(item))
      refuse("item ", item, " has been told as often as it may be drawn");
    if (skips_.count(item) > 0) refuse("item ", item, " was skipped");
    refuse("item ", item, " breaks the constraint with the items told or included");
  }
  Items pending = pending_;
  const auto asked = std::find(pending.begin(), pending.end(), item);
  const bool was_pending = asked != pending.end();
  if (was_pending) pending.erase(asked);
  pending_ = with_run(control, [&](PolicyRun& run) {
    run.take(item, control);
    run.observe(item, outcome, control);
    Items kept = was_pending ? pending : run.fitting(pending, control);
    observations_.push_back({item, outcome});
    return kept;
  });
}

void AdaptivePolicy::skip(Index item, Control& control) {
  require_item(item);
  with_run(control, [&](PolicyRun& run) {
    run.skip(item);
    return skips_.emplace(item, observations_.size());
  });
  pending_.erase(std::remove(pending_.begin(), pending_.end(), item), pending_.end());
}

void AdaptivePolicy::set_pending(const Items& items, Control& control) {
  require_items("pending", items, problem_.size());
  const Items kept = with_run(control, [&](PolicyRun& run) { return run.fitting(items, control); });
  if (kept != items) refuse("the pending items ", items, " do not fit beside those told");
  pending_ = items;
}

double AdaptivePolicy::value(Control& control) {
  return with_run(control, [&](PolicyRun& run) {
    if (!problem_.objective().simulated()) return run.evaluator().value(control);
    std::vector<Move> states;
    for (const auto& [item, outcome] : run.outcomes()) states.push_back({item, {outcome, 0}});
    return estimate(problem_, states, options_, control).value;
  });
}

std::vector<double> AdaptivePolicy::gains(Control& control) {
  return with_run(control, [&](PolicyRun& run) {
    Items items;
    for (Index item = 0; item < problem_.size(); ++item) {
      if (run.can_take(item, control)) items.push_back(item);
    }
    std::vector<Move> moves;
    std::vector<double> found;
    LazyQueue::weigh(run.evaluator(), LazyQueue::Weight::kNextDraw, items, moves, found, control);
    std::vector<double> all(problem_.size());
    for (std::size_t k = 0; k < items.size(); ++k) all[items[k]] = found[k];
    return all;
  });
}

}  // namespace smsm
