#include "questions/cover/row_weighting.hpp"

#include <algorithm>

namespace smsm {
namespace {

// From a larger plan, the set to drop is the best of this many random ones.
constexpr std::size_t kMostDropsCompared = 200;

// A set that was dropped stays out for this many steps.
constexpr std::int64_t kTabuSteps = 2;

}  // namespace

void RowWeighting::Subset::insert(Index number) {
  positions[number] = static_cast<Index>(members.size());
  members.push_back(number);
}

void RowWeighting::Subset::erase(Index number) {
  const Index last = members.back();
  members[positions[last] = positions[number]] = last;
  members.pop_back();
  positions[number] = kAbsent;
}

RowWeighting::RowWeighting(SetCover cover, Items start, Stream stream)
    : cover_(std::move(cover)),
      stream_(stream),
      held_(cover_.sets()),
      missed_(cover_.elements()),
      cost_(cover_.fixed_cost),
      weights_(cover_.elements(), 1),
      holders_(cover_.elements()),
      holder_bits_(cover_.elements()),
      changed_(cover_.sets(), -kTabuSteps) {
  for (Index element = 0; element < cover_.elements(); ++element) missed_.insert(element);
  for (Index set = 0; set < cover_.sets(); ++set) {
    scores_.push_back(static_cast<std::int64_t>(cover_.elements_of[set].size()));
  }
  std::sort(start.begin(), start.end());
  for (Index set = 0; set < cover_.sets(); ++set) {
    if (std::binary_search(start.begin(), start.end(), cover_.set_names[set])) add(set);
  }
}

void RowWeighting::add(Index set) {
  const std::int64_t gain = scores_[set];
  for (const Index element : cover_.elements_of[set]) {
    const std::int64_t weight = weights_[element];
    if (holders_[element] == 1) scores_[holder_bits_[element]] -= weight;
    holder_bits_[element] ^= static_cast<std::uint32_t>(set);
    if (++holders_[element] > 1) continue;
    missed_.erase(element);
    for (const Index other : cover_.sets_of[element]) scores_[other] -= weight;
    work_ += static_cast<Work>(cover_.sets_of[element].size());
  }
  work_ += 4 * static_cast<Work>(cover_.elements_of[set].size());
  scores_[set] = gain;
  held_.insert(set);
  cost_ += cover_.costs[set];
  changed_[set] = step_;
}

void RowWeighting::drop(Index set) {
  const std::int64_t loss = scores_[set];
  for (const Index element : cover_.elements_of[set]) {
    const std::int64_t weight = weights_[element];
    holder_bits_[element] ^= static_cast<std::uint32_t>(set);
    if (--holders_[element] == 1) scores_[holder_bits_[element]] += weight;
    if (holders_[element] > 0) continue;
    missed_.insert(element);
    for (const Index other : cover_.sets_of[element]) scores_[other] += weight;
    work_ += static_cast<Work>(cover_.sets_of[element].size());
  }
  work_ += 4 * static_cast<Work>(cover_.elements_of[set].size());
  scores_[set] = loss;
  held_.erase(set);
  cost_ -= cover_.costs[set];
  changed_[set] = step_;
}

// Scores are compared for their costs without dividing. Ties go to the set that has rested longest.
Index RowWeighting::best_to_add(Index element) {
  const Span<const Index> sets = cover_.sets_of[element];
  Index best = kAbsent;
  for (const Index set : sets) {
    if (step_ - changed_[set] < kTabuSteps) continue;
    const double lead = best == kAbsent
                            ? 1
                            : static_cast<double>(scores_[set]) * cover_.costs[best] -
                                  static_cast<double>(scores_[best]) * cover_.costs[set];
    if (lead > 0 || (lead == 0 && changed_[set] < changed_[best])) best = set;
  }
  work_ += 3 * static_cast<Work>(sets.size());
  return best != kAbsent ? best : sets[stream_.below(sets.size(), draws_++)];
}

Index RowWeighting::best_to_drop(Index spared) {
  const Items& sets = held_.members;
  const bool sampled = sets.size() > kMostDropsCompared;
  const std::size_t count = std::min(sets.size(), kMostDropsCompared);
  Index best = kAbsent;
  for (std::size_t k = 0; k < count; ++k) {
    const Index set = sets[sampled ? stream_.below(sets.size(), draws_++) : k];
    if (set == spared || cover_.costs[set] == 0) continue;
    const double lead = best == kAbsent
                            ? 1
                            : static_cast<double>(scores_[best]) * cover_.costs[set] -
                                  static_cast<double>(scores_[set]) * cover_.costs[best];
    if (lead > 0 || (lead == 0 && changed_[set] < changed_[best])) best = set;
  }
  work_ += (sampled ? 10 : 3) * static_cast<Work>(count);
  return best != kAbsent ? best : sets[stream_.below(sets.size(), draws_++)];
}

std::optional<Items> RowWeighting::run(double cutoff, Work work, Control& control) {
  const Work end = control.work() + work;
  for (Index added = kAbsent; control.work() < end;) {
    while (cost_ > cutoff && !held_.members.empty()) drop(best_to_drop(added));
    if (missed_.members.empty()) {
      Items names = cover_.taken;
      for (const Index set : held_.members) names.push_back(cover_.set_names[set]);
      control.spend(std::exchange(work_, 0) + cover_.elements());
      return names;
    }
    for (const Index element : missed_.members) {
      ++weights_[element];
      for (const Index set : cover_.sets_of[element]) ++scores_[set];
      work_ += static_cast<Work>(cover_.sets_of[element].size());
    }
    ++step_;
    added = best_to_add(missed_.members[stream_.below(missed_.members.size(), draws_++)]);
    add(added);
    control.spend(std::exchange(work_, 0) + 100);
  }
  return std::nullopt;
}

}  // namespace smsm
