#include "smsm/constraints/conflicts.hpp"

#include <algorithm>

#include "constraints/clique_cover.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace smsm {
namespace {

// A question takes constant time, and a change one step for each neighbour.
class ConflictTracker final : public Tracker {
 public:
  explicit ConflictTracker(const std::vector<Items>& neighbors)
      : neighbors_(neighbors), blockers_(neighbors.size()) {}

  bool can_add(Index item) override { return !is_named(item) || blockers_[item] == 0; }
  void add(Index item) override { block_neighbors(item, 1); }
  void remove(Index item) override { block_neighbors(item, -1); }

 private:
  bool is_named(Index item) const { return static_cast<std::size_t>(item) < neighbors_.size(); }
  void block_neighbors(Index item, Index change) {
    if (!is_named(item)) return;
    for (const Index neighbor : neighbors_[item]) blockers_[neighbor] += change;
  }

  const std::vector<Items>& neighbors_;
  Items blockers_;
};

}  // namespace

Conflicts::Conflicts(const std::vector<Pair>& pairs, Index size) : size_(size) {
  if (size < kAnySize) refuse("size is ", size, "; it must be at least 0");
  const Index end = size == kAnySize ? kMaxIndex : size;
  Index named = 0;
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    const auto [low, high] = std::minmax(pairs[k][0], pairs[k][1]);
    if (low < 0 || high >= end) require_items(text("pairs[", k, "]"), pairs[k], end);
    named = std::max(named, high + 1);
  }
  require_memory(text("a conflict with item ", named - 1), 128.0 * named);
  neighbors_.resize(named);
  for (const auto& [first, second] : pairs) {
    if (first == second) continue;
    neighbors_[first].push_back(second);
    neighbors_[second].push_back(first);
  }
  for (Items& neighbors : neighbors_) {
    std::sort(neighbors.begin(), neighbors.end());
    neighbors.erase(std::unique(neighbors.begin(), neighbors.end()), neighbors.end());
  }
  cliques_ = edge_clique_cover(neighbors_);
}

void Conflicts::require_size(Index n_items) const {
  Constraint::require_size(n_items);
  if (neighbors_.size() <= static_cast<std::size_t>(n_items)) return;
  refuse("constraint has a pair with item ", neighbors_.size() - 1, " but the objective has ",
         n_items, " items");
}

std::unique_ptr<Tracker> Conflicts::tracker() const {
  return std::make_unique<ConflictTracker>(neighbors_);
}

}  // namespace smsm
