#include "smsm/constraints/laminar.hpp"

#include <algorithm>
#include <numeric>

#include "constraints/minimums.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

class LaminarTracker final : public Tracker {
 public:
  explicit LaminarTracker(const NestedLimits& limits) : limits_(limits), room_(limits.capacity) {}

  // An early return would be a branch that is often mispredicted.
  bool can_add(Index item) override {
    Index least = kMaxIndex;
    for (Index set = limits_.set_of(item); set >= 0; set = limits_.parent[set])
      least = std::min(least, room_[set]);
    return least > 0;
  }
  void add(Index item) override { change_room(item, -1); }
  void remove(Index item) override { change_room(item, 1); }
  bool full() const override { return room_[0] <= 0; }

 private:
  void change_room(Index item, Index change) {
    for (Index set = limits_.set_of(item); set >= 0; set = limits_.parent[set]) {
      room_[set] += change;
    }
  }

  const NestedLimits& limits_;
  Items room_;
};

void require_capacities(const Items& capacities) {
  for (std::size_t k = 0; k < capacities.size(); ++k) {
    if (capacities[k] >= 0) continue;
    refuse("capacities[", k, "] is ", capacities[k], "; capacities must be at least 0");
  }
}

// Appends the members and capacity of each set but set 0.
void list_sets(const NestedLimits& limits, std::vector<Items>& sets, Items& capacities) {
  const std::size_t first = sets.size();
  capacities.insert(capacities.end(), limits.capacity.begin() + 1, limits.capacity.end());
  sets.resize(capacities.size());
  for (Index item = 0; item < static_cast<Index>(limits.smallest_set.size()); ++item) {
    for (Index set = limits.set_of(item); set > 0; set = limits.parent[set]) {
      sets[first + set - 1].push_back(item);
    }
  }
}

}  // namespace

Laminar::Laminar(const std::vector<Items>& sets, const Items& capacities)
    : Laminar(kAnySize, kMaxIndex) {
  if (sets.size() != capacities.size()) {
    refuse("there are ", sets.size(), " sets but ", capacities.size(), " capacities");
  }
  require_capacities(capacities);
  std::vector<Items> distinct = sets;
  for (std::size_t k = 0; k < sets.size(); ++k) {
    require_items(text("sets[", k, "]"), sets[k], kMaxIndex - 1);
    std::sort(distinct[k].begin(), distinct[k].end());
    distinct[k].erase(std::unique(distinct[k].begin(), distinct[k].end()), distinct[k].end());
  }
  if (const auto crossing = nest(distinct, capacities)) {
    refuse("sets[", *crossing, "] is ", sets[*crossing], ", which overlaps another set in part; ",
           "any two sets must be disjoint or nested. Join limits that cross with &");
  }
}

// Builds the tree from the largest set down, or returns a set that crosses another.
std::optional<std::size_t> Laminar::nest(const std::vector<Items>& sets, const Items& capacities) {
  std::vector<std::size_t> order(sets.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return sets[a].size() > sets[b].size(); });
  Items& smallest = limits_.smallest_set;
  for (const std::size_t k : order) {
    if (sets[k].empty()) break;
    smallest.resize(std::max(smallest.size(), static_cast<std::size_t>(sets[k].back()) + 1));
    const Index parent = smallest[sets[k].front()];
    for (const Index item : sets[k]) {
      if (smallest[item] != parent) return k;
      smallest[item] = static_cast<Index>(limits_.parent.size());
    }
    limits_.parent.push_back(parent);
    limits_.capacity.push_back(capacities[k]);
  }
  return std::nullopt;
}

Laminar Laminar::cardinality(Index k) {
  if (k < 0) refuse("k is ", k, "; it must be at least 0");
  return Laminar(kAnySize, k);
}

Laminar Laminar::partition(const Items& groups, const Items& capacities) {
  require_capacities(capacities);
  require_items("groups", groups, checked_size("groups", capacities.size()));
  const std::int64_t total = std::accumulate(capacities.begin(), capacities.end(), std::int64_t{0});
  Laminar result(checked_size("items", groups.size()),
                 static_cast<Index>(std::min<std::int64_t>(total, kMaxIndex)));
  NestedLimits& limits = result.limits_;
  limits.parent.resize(capacities.size() + 1, 0);
  limits.capacity.insert(limits.capacity.end(), capacities.begin(), capacities.end());
  limits.smallest_set = groups;
  for (Index& set : limits.smallest_set) ++set;
  return result;
}

Laminar Laminar::partition(Minimums minimums, const Items& capacities) {
  Laminar result = partition(minimums.groups, capacities);
  const Items& counts = minimums.counts;
  if (counts.size() != capacities.size()) {
    refuse("there are ", counts.size(), " minimums but ", capacities.size(), " capacities");
  }
  for (std::size_t group = 0; group < counts.size(); ++group) {
    if (group == minimums.names.size()) minimums.names.push_back(text(group));
    if (counts[group] >= 0 && counts[group] <= capacities[group]) continue;
    refuse("the minimum of the group ", minimums.names[group], " is ", counts[group],
           "; it must be from 0 to the group's capacity, ", capacities[group]);
  }
  if (std::any_of(counts.begin(), counts.end(), [](Index count) { return count > 0; })) {
    result.minimums_ = {std::make_shared<Minimums>(std::move(minimums))};
  }
  return result;
}

std::optional<Laminar> Laminar::join(const Constraint& first, const Constraint& second) {
  const NestedLimits* one = first.nested_limits();
  const NestedLimits* two = second.nested_limits();
  if (one == nullptr || two == nullptr) return std::nullopt;
  const Index total = std::min(one->capacity[0], two->capacity[0]);
  Laminar result(std::max(first.size(), second.size()), total);
  collect_minimums(first, result.minimums_);
  collect_minimums(second, result.minimums_);
  if (one->parent.size() == 1 || two->parent.size() == 1) {
    result.limits_ = one->parent.size() == 1 ? *two : *one;
    result.limits_.capacity[0] = total;
    return result;
  }
  std::vector<Items> sets;
  Items capacities;
  list_sets(*one, sets, capacities);
  list_sets(*two, sets, capacities);
  if (result.nest(sets, capacities)) return std::nullopt;
  return result;
}

void Laminar::require_size(Index n_items) const {
  Constraint::require_size(n_items);
  if (limits_.smallest_set.size() <= static_cast<std::size_t>(n_items)) return;
  refuse("constraint has a set with item ", limits_.smallest_set.size() - 1,
         " but the objective has ", n_items, " items");
}

std::unique_ptr<Tracker> Laminar::tracker() const {
  return std::make_unique<LaminarTracker>(limits_);
}

}  // namespace smsm
