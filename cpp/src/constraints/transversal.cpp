#include "smsm/constraints/transversal.hpp"

#include "support/checks.hpp"

namespace smsm {
namespace {

constexpr Index kNone = -1;

// Keeps a matching of draws to slots. An item fits if a chain of moves frees a slot for it.
class MatchingTracker final : public Tracker {
 public:
  MatchingTracker(const std::vector<Items>& slots_of, Index slots)
      : slots_of_(slots_of), holder_(slots, kNone), came_from_(slots), searched_(slots, 0) {}

  bool can_add(Index item) override { return find_free_slot(item) != kNone; }

  void add(Index item) override {
    Index slot = find_free_slot(item);
    for (; came_from_[slot] != kNone; slot = came_from_[slot]) {
      holder_[slot] = holder_[came_from_[slot]];
    }
    holder_[slot] = item;
    ++held_;
  }

  void remove(Index item) override {
    for (const Index slot : slots_of_[item]) {
      if (holder_[slot] != item) continue;
      holder_[slot] = kNone;
      break;
    }
    --held_;
    ++era_;
  }

  bool full() const override { return held_ == holder_.size(); }

 private:
  // Slots that a failed search reached lead nowhere until an item leaves, so they stay marked and
  // all failures together cost one pass over the graph.
  Index find_free_slot(Index item) {
    queue_.clear();
    Index free = reach_from(item, kNone);
    for (std::size_t k = 0; k < queue_.size() && free == kNone; ++k) {
      free = reach_from(holder_[queue_[k]], queue_[k]);
    }
    if (free != kNone) {
      for (const Index slot : queue_) searched_[slot] = 0;
    }
    return free;
  }

  Index reach_from(Index item, Index origin) {
    for (const Index slot : slots_of_[item]) {
      if (searched_[slot] == era_) continue;
      came_from_[slot] = origin;
      if (holder_[slot] == kNone) return slot;
      searched_[slot] = era_;
      queue_.push_back(slot);
    }
    return kNone;
  }

  const std::vector<Items>& slots_of_;
  Items holder_;
  Items came_from_;
  std::vector<std::uint64_t> searched_;
  std::uint64_t era_ = 1;
  Items queue_;
  std::size_t held_ = 0;
};

}  // namespace

Transversal::Transversal(const Matrix& adjacency)
    : slots_of_(adjacency.rows()), slots_(adjacency.columns()) {
  adjacency.require_within("adjacency", 0, kLargest, "finite and at least 0");
  for (Index item = 0; item < adjacency.rows(); ++item) {
    adjacency.for_each_in_row(item, [&](std::size_t slot, double fits) {
      if (fits != 0) slots_of_[item].push_back(static_cast<Index>(slot));
    });
  }
}

std::unique_ptr<Tracker> Transversal::tracker() const {
  return std::make_unique<MatchingTracker>(slots_of_, slots_);
}

}  // namespace smsm
