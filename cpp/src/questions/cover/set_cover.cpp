#include "questions/cover/set_cover.hpp"

#include <algorithm>
#include <numeric>
#include <queue>

namespace smsm {

IndexLists IndexLists::transposed(Index count) const {
  IndexLists result;
  result.starts_.assign(static_cast<std::size_t>(count) + 1, 0);
  for (const Index entry : entries_) ++result.starts_[entry];
  std::partial_sum(result.starts_.begin(), result.starts_.end(), result.starts_.begin());
  result.entries_.resize(entries_.size());
  for (Index list = size(); list-- > 0;) {
    for (const Index entry : (*this)[list]) result.entries_[--result.starts_[entry]] = list;
  }
  return result;
}

bool SetCover::feasible() const {
  for (Index element = 0; element < elements(); ++element) {
    if (sets_of[element].empty()) return false;
  }
  return true;
}

SetCover SetCover::residual(Items taken_sets, Span<const Index> open, Control& control) const {
  constexpr Index kCovered = -1;
  SetCover rest;
  rest.taken = std::move(taken_sets);
  rest.fixed_cost = fixed_cost;
  Items numbers(elements());
  for (const Index set : rest.taken) {
    rest.fixed_cost += costs[set];
    for (const Index element : elements_of[set]) numbers[element] = kCovered;
  }
  for (Index element = 0; element < elements(); ++element) {
    if (numbers[element] == kCovered) continue;
    numbers[element] = static_cast<Index>(rest.element_names.size());
    rest.element_names.push_back(element);
  }
  Work work = elements();
  for (const Index set : open) {
    for (const Index element : elements_of[set]) {
      if (numbers[element] != kCovered) rest.elements_of.push(numbers[element]);
    }
    work += 4 + static_cast<Work>(elements_of[set].size());
    if (rest.elements_of.list_is_empty()) continue;
    rest.elements_of.end_list();
    rest.costs.push_back(costs[set]);
    rest.set_names.push_back(set);
  }
  rest.sets_of = rest.elements_of.transposed(static_cast<Index>(rest.element_names.size()));
  control.spend(3 * work + 4 * rest.pass_work());
  return rest;
}

// Scores only rise as elements get covered, so a stale one is refreshed when it comes to the top.
Items greedy_cover(const SetCover& cover, const std::vector<double>& multipliers,
                   Control& control) {
  std::vector<char> covered(cover.elements());
  const auto score = [&](Index set) {
    double cost = cover.costs[set];
    double count = 0;
    for (const Index element : cover.elements_of[set]) {
      if (covered[element] != 0) continue;
      cost -= multipliers[cover.element_names[element]];
      ++count;
    }
    control.spend(60 + 2 * static_cast<Work>(cover.elements_of[set].size()));
    if (count == 0) return kInfinity;
    return cost > 0 ? cost / count : cost * count;
  };
  using Entry = std::pair<double, Index>;
  std::vector<Entry> entries;
  for (Index set = 0; set < cover.sets(); ++set) entries.emplace_back(score(set), set);
  std::priority_queue queue(std::greater<>(), std::move(entries));

  Items chosen = cover.taken;
  for (Index left = cover.elements(); left > 0;) {
    const auto [stale, set] = queue.top();
    queue.pop();
    if (const double fresh = score(set); fresh > stale) {
      if (fresh < kInfinity) queue.emplace(fresh, set);
      continue;
    }
    chosen.push_back(cover.set_names[set]);
    for (const Index element : cover.elements_of[set])
      left -= 1 - std::exchange(covered[element], 1);
  }
  return chosen;
}

Items without_spare_sets(const SetCover& whole, Items sets) {
  Items holders(whole.elements());
  for (const Index set : sets) {
    for (const Index element : whole.elements_of[set]) ++holders[element];
  }
  std::stable_sort(sets.begin(), sets.end(),
                   [&](Index a, Index b) { return whole.costs[a] > whole.costs[b]; });
  Items kept;
  for (const Index set : sets) {
    const Span<const Index> elements = whole.elements_of[set];
    if (std::any_of(elements.begin(), elements.end(), [&](Index e) { return holders[e] == 1; })) {
      kept.push_back(set);
    } else {
      for (const Index element : elements) --holders[element];
    }
  }
  return kept;
}

}  // namespace smsm
