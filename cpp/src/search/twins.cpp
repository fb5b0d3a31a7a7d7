#include "search/twins.hpp"

#include <numeric>
#include <unordered_map>

namespace smsm {

Twins::Twins(const Problem& problem, const VolumeAlgorithm& volume) {
  if (!volume.has_twins() || problem.drawing().repeats > 1) return;
  std::vector<char> included(problem.size());
  for (const Index item : problem.include()) included[item] = 1;
  first_.resize(problem.size());
  std::iota(first_.begin(), first_.end(), 0);
  next_.assign(problem.size(), kNone);
  for (Index item = problem.size(); item-- > 0;) {
    const Index first = volume.twin_of(item);
    if (first == item || included[item] != 0 || included[first] != 0 ||
        !treats_alike(problem.constraint(), first, item))
      continue;
    first_[item] = first;
    next_[item] = std::exchange(next_[first], item);
  }
}

Items Twins::canonical(Items plan) const {
  if (empty()) return plan;
  std::unordered_map<Index, Index> unused;  // The next of each set, by its first.
  for (Index& item : plan) {
    Index& next = unused.try_emplace(first_[item], first_[item]).first->second;
    if (next != kNone) item = std::exchange(next, next_[next]);
  }
  return plan;
}

std::vector<double> Twins::canonical(std::vector<double> draws) const {
  for (Index first = 0; first < static_cast<Index>(first_.size()); ++first) {
    if (!is_first(first) || next_[first] == kNone) continue;
    double left = 0;
    for (Index item = first; item != kNone; item = next_[item]) left += draws[item];
    for (Index item = first; item != kNone; item = next_[item])
      left -= draws[item] = std::min(left, 1.0);
  }
  return draws;
}

}  // namespace smsm
