// A policy takes over a history, or corrects its own, by playing it through from the start.

#include <set>

#include "model/selection.hpp"
#include "smsm/algorithms/adaptive.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

using EventKind = PolicyEvent::Kind;

bool is_word(const PolicyEvent& event) {
  return event.kind == EventKind::kTell || event.kind == EventKind::kSkip;
}

// The outcomes and skips. An item that was never told is skipped first, which may free room.
std::vector<PolicyEvent> words(const std::vector<PolicyEvent>& events) {
  std::vector<PolicyEvent> kept;
  std::copy_if(events.begin(), events.end(), std::back_inserter(kept), is_word);
  std::set<Index> told;
  for (const PolicyEvent& event : kept) {
    if (event.kind == EventKind::kTell) told.insert(event.item);
  }
  std::stable_partition(kept.begin(), kept.end(),
                        [&](const PolicyEvent& event) { return told.count(event.item) == 0; });
  return kept;
}

Index pending_draws(Index item, Span<const PolicyEvent> events) {
  Index draws = 0;
  for (const PolicyEvent& event : events) {
    if (event.item != item) continue;
    draws = event.kind == EventKind::kSkip
                ? 0
                : std::max(draws + (event.kind == EventKind::kHold ? 1 : -1), 0);
  }
  return draws;
}

}  // namespace

// Releases are passed over, since `tell` makes them anew. A replanning policy decides anew at each
// event, so its pending draws must fit all along. A greedy one needs that only at the end.
void AdaptivePolicy::follow(const std::vector<PolicyEvent>& events, Control& control) {
  bool has_new_holds = false;
  for (const PolicyEvent& event : events) {
    control.spend(100);
    if (event.kind == EventKind::kHold) {
      pending_.push_back(event.item);
      events_.push_back(event);
      has_new_holds = true;
      continue;
    }
    if (method_ == PolicyMethod::kReplan && std::exchange(has_new_holds, false))
      set_pending(Items(pending_), control);
    if (event.kind == EventKind::kTell) tell(event.item, event.outcome, control);
    if (event.kind == EventKind::kSkip) skip(event.item, control);
  }
  if (has_new_holds) set_pending(Items(pending_), control);
}

// It follows the events to the letter if it can, and else keeps only the outcomes and skips.
void AdaptivePolicy::resume(const std::vector<PolicyEvent>& events, const Items& pending,
                            Control& control) {
  require_items("pending", pending, problem_.size());
  for (const PolicyEvent& event : events) require_item(event.item);
  AdaptivePolicy twin = blank(control);
  const auto is_faithful = [&] {
    try {
      twin.follow(events, control);
    } catch (const std::invalid_argument&) {
      return false;
    }
    return difference(twin.pending_, pending).empty() &&
           (twin.pending_.size() == pending.size() || twin.events_.size() == words(events).size());
  };
  if (!is_faithful()) {
    twin = blank(control);
    twin.follow(words(events), control);
  }
  become(std::move(twin), pending, control);
}

void AdaptivePolicy::undo(Index item, Control& control) {
  require_item(item);
  const auto draws = std::count(pending_.begin(), pending_.end(), item);
  std::vector<PolicyEvent> events = events_;
  const auto word = std::find_if(events.rbegin(), events.rend(), [&](const PolicyEvent& event) {
    return event.item == item && (is_word(event) || (event.kind == EventKind::kHold && draws > 0));
  });
  if (word == events.rend())
    refuse("item ", item, " has not been told or skipped, nor is it pending");
  const EventKind kind = word->kind;
  const auto after = events.erase(std::next(word).base());
  Items pending = pending_;
  if (kind == EventKind::kHold) {
    pending.erase(std::next(std::find(pending.rbegin(), pending.rend(), item)).base());
  } else {
    const auto before = static_cast<std::size_t>(after - events.begin());
    const Index were_pending = pending_draws(item, {events.data(), before});
    pending.insert(pending.end(),
                   kind == EventKind::kTell ? std::min(were_pending, 1) : were_pending, item);
  }
  try {
    resume(events, pending, control);
  } catch (const std::invalid_argument& error) {
    refuse("item ", item, " cannot be undone, since without that word ", error.what());
  }
}

}  // namespace smsm
