#include "adaptive/policy_checks.hpp"
#include "adaptive/policy_run.hpp"
#include "adaptive/replanning/replanner.hpp"
#include "estimation/evaluation.hpp"
#include "estimation/kernels.hpp"
#include "estimation/sampling.hpp"
#include "smsm/algorithms/adaptive.hpp"
#include "support/checks.hpp"

namespace smsm {

struct AdaptivePolicy::Replanning {
  ReplanningBasis basis;
  std::optional<Replanner> run;  // It hears of events only when it is asked.
  std::size_t events_heard = 0;
};

void require_valid_for_policy(const Options& options) {
  require_valid(options);
  const double effort = options.search.effort.value_or(1);
  if (!(effort > 0 && effort < kInfinity))
    refuse("effort is ", effort, "; it must be a finite number above 0");
}

AdaptivePolicy::AdaptivePolicy(Problem problem, const Options& options, PolicyMethod method)
    : problem_(std::move(problem)), options_(options), method_(method) {
  require_valid_for_policy(options);
}

AdaptivePolicy::AdaptivePolicy(AdaptivePolicy&& other) noexcept = default;
AdaptivePolicy& AdaptivePolicy::operator=(AdaptivePolicy&& other) noexcept = default;
AdaptivePolicy::~AdaptivePolicy() = default;

const PolicyBasis& AdaptivePolicy::basis(Control& control) {
  if (!basis_) {
    const NoTimeLimit whole(control);
    basis_ = std::make_shared<PolicyBasis>(policy_basis(problem_, options_, control));
  }
  return *basis_;
}

// Skips come first, since they may have freed room that a later observation took.
std::unique_ptr<PolicyRun> AdaptivePolicy::replay(Control& control) {
  auto run = std::make_unique<PolicyRun>(basis(control), control);
  for (const auto& skip : skips_) run->skip(skip.first);
  for (const auto& [item, outcome] : observations_) run->tell(item, outcome, control);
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

// Likewise. The deadline does not apply to the first search, on which all decisions rest.
template <class Action>
auto AdaptivePolicy::with_replanner(Control& control, const Action& action) {
  if (!replanning_) {
    const NoTimeLimit whole(control);
    replanning_ = std::make_unique<Replanning>(
        Replanning{replanning_basis(basis(control), options_, control), std::nullopt});
  }
  std::optional<Replanner> run = std::exchange(replanning_->run, std::nullopt);
  std::size_t heard = run ? replanning_->events_heard : 0;
  if (!run) run.emplace(replanning_->basis);
  for (; heard < events_.size(); ++heard) run->apply(events_[heard], control);
  auto result = action(*run, heard);
  replanning_->run = std::move(run);
  replanning_->events_heard = heard;
  return result;
}

std::optional<Index> AdaptivePolicy::ask(Control& control) {
  if (!pending_.empty()) return pending_.front();
  if (method_ == PolicyMethod::kReplan)
    return with_replanner(control, [&](Replanner& run, std::size_t&) { return run.ask(control); });
  return with_run(control, [&](PolicyRun& run) { return run.ask(control); });
}

Items AdaptivePolicy::ask(std::size_t count, Control& control) {
  if (count <= pending_.size()) return {pending_.data(), pending_.data() + count};
  change_pending(method_ == PolicyMethod::kReplan ? planned_batch(count, control)
                                                  : greedy_batch(count, control));
  return pending_;
}

std::optional<Index> AdaptivePolicy::reserve(Control& control) {
  const std::size_t before = pending_.size();
  const Items batch = ask(before + 1, control);
  return batch.size() > before ? std::optional(batch.back()) : std::nullopt;
}

Items AdaptivePolicy::planned_batch(std::size_t count, Control& control) {
  return with_replanner(control, [&](Replanner& run, std::size_t& heard) {
    Items batch = pending_;
    for (; batch.size() < count; ++heard) {
      const std::optional<Index> item = count == 1 ? run.ask(control) : run.ask_for_batch(control);
      if (!item) break;
      run.apply({PolicyEvent::Kind::kHold, *item}, control);
      batch.push_back(*item);
    }
    return batch;
  });
}

// Pending draws raise the value only until they are told, so they go into a run of their own. That
// run is kept for the next batch, but a near tie goes to a new one, as it would after resuming.
Items AdaptivePolicy::greedy_batch(std::size_t count, Control& control) {
  return with_run(control, [&](PolicyRun& run) {
    run.warm_up(control);
    std::unique_ptr<PolicyRun> ahead = std::move(ahead_);
    Items batch = pending_;
    do {
      if (!ahead || ahead->met_a_tie()) {
        ahead = replay(control);
        for (const Index item : batch) ahead->expect(item, control);
      }
      ahead->learn_gains(run);
      while (batch.size() < count) {
        ahead->expect_offers(batch, count, control);
        const auto item = batch.size() < count ? ahead->ask_if_clear(control) : std::nullopt;
        if (!item) break;
        ahead->expect(batch.emplace_back(*item), control);
      }
    } while (ahead->met_a_tie());
    ahead_ = std::move(ahead);
    return batch;
  });
}

void AdaptivePolicy::change_pending(const Items& items) {
  for (const Index item : difference(pending_, items))
    events_.push_back({PolicyEvent::Kind::kRelease, item});
  std::map<Index, Index> held;
  for (const Index item : pending_) ++held[item];
  for (const Index item : items) {
    if (held[item]-- <= 0) events_.push_back({PolicyEvent::Kind::kHold, item});
  }
  pending_ = items;
}

void AdaptivePolicy::refuse_told(Index item, Control& control) {
  const auto told = std::count_if(observations_.begin(), observations_.end(),
                                  [item](const Outcome& seen) { return seen.item == item; });
  if (problem_.limit(item) == 0) refuse("item ", item, " is in exclude");
  if (told >= problem_.limit(item))
    refuse("item ", item, " has been told as often as it may be drawn");
  if (skips_.count(item) > 0) refuse("item ", item, " was skipped");
  if (with_run(control, [&](PolicyRun& run) { return run.can_take_failure(item, control); }))
    refuse("item ", item, " cannot succeed: the limit on successes leaves no place for it");
  refuse("item ", item, " breaks the constraint with the items told or included");
}

void AdaptivePolicy::tell(Index item, double outcome, Control& control) {
  require_item(item);
  require_non_negative("outcome", {&outcome, 1});
  const double most = problem_.objective().max_outcome();
  require_within("outcome", {&outcome, 1}, 0, most, text("at most ", most, " for this objective"));
  const bool fits = with_run(control, [&](PolicyRun& run) {
    return outcome == 0 ? run.can_take_failure(item, control) : run.can_take(item, control);
  });
  if (!fits) refuse_told(item, control);
  Items pending = pending_;
  const auto asked = std::find(pending.begin(), pending.end(), item);
  const bool was_pending = asked != pending.end();
  if (was_pending) pending.erase(asked);
  // An evaluator that samples would take as long to undo a draw as to start anew.
  std::unique_ptr<PolicyRun> ahead = std::move(ahead_);
  if (ahead && was_pending && problem_.drawing().repeats == 1 && !problem_.successes() &&
      Kernels(basis_->choosing->problem()).is_exact()) {
    ahead->settle(item, outcome, control);
  } else {
    ahead.reset();
  }
  const Items kept = with_run(control, [&](PolicyRun& run) {
    run.tell(item, outcome, control);
    return was_pending ? pending : run.fitting(pending, control);
  });
  if (was_pending) {
    pending_ = kept;
  } else {
    change_pending(kept);
  }
  observations_.push_back({item, outcome});
  events_.push_back({PolicyEvent::Kind::kTell, item, outcome});
  ahead_ = std::move(ahead);
}

void AdaptivePolicy::skip(Index item, Control& control) {
  require_item(item);
  const bool is_new = with_run(control, [&](PolicyRun& run) {
    run.skip(item);
    return skips_.emplace(item, observations_.size()).second;
  });
  if (is_new) events_.push_back({PolicyEvent::Kind::kSkip, item});
  ahead_.reset();
  pending_.erase(std::remove(pending_.begin(), pending_.end(), item), pending_.end());
}

void AdaptivePolicy::set_pending(const Items& items, Control& control) {
  require_items("pending", items, problem_.size());
  const Items kept = with_run(control, [&](PolicyRun& run) { return run.fitting(items, control); });
  if (kept != items) refuse("the pending items ", items, " do not fit beside those told");
  change_pending(items);
  ahead_.reset();
}

AdaptivePolicy AdaptivePolicy::blank(Control& control) {
  basis(control);
  AdaptivePolicy twin(problem_, options_, method_);
  twin.basis_ = basis_;
  return twin;
}

void AdaptivePolicy::become(AdaptivePolicy twin, const Items& pending, Control& control) {
  if (twin.pending_.size() < pending.size()) {
    twin.change_pending(
        twin.with_run(control, [&](PolicyRun& run) { return run.fitting(pending, control); }));
  }
  twin.replanning_ = std::move(replanning_);
  if (twin.replanning_) twin.replanning_->run.reset();
  *this = std::move(twin);
}

double AdaptivePolicy::value(Control& control) {
  return with_run(control, [&](PolicyRun& run) {
    if (!problem_.objective().simulated()) return run.evaluator().value(control) - run.spent();
    std::vector<Move> states;
    for (const auto& [item, outcome] : run.outcomes()) states.push_back({item, {outcome, 0}});
    return estimate(problem_, states, options_, control).value - run.spent();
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
