#include "bounds/clique_separation.hpp"

#include <algorithm>

namespace smsm {
namespace {

constexpr int kAnswersPerSeparation = 8;
// After a separation, the answers so far count for this much.
constexpr double kAnswerDecay = 0.6;
// An item is in use from this share of the answers, and a clique overfilled from this excess.
constexpr double kLeastItemUse = 0.05;
constexpr double kLeastExcess = 0.05;

}  // namespace

CliqueSeparation::CliqueSeparation(const std::vector<Items>& cliques_of, std::size_t cliques,
                                   double capacity)
    : cliques_of_(cliques_of), capacity_(capacity), use_(cliques_of.size()), loads_(cliques) {}

Items CliqueSeparation::observe(Span<const Share> picks, const std::vector<char>& priced,
                                Control& control) {
  for (const auto& [item, draws] : picks) use_[item] += draws;
  ++answer_weight_;
  if (++answers_ % kAnswersPerSeparation != 0) return {};
  Items found = separate(priced, control);
  answer_weight_ *= kAnswerDecay;
  for (double& use : use_) use = use > 1e-9 ? use * kAnswerDecay : 0;
  return found;
}

// The items take turns from the most used down. One whose fullest clique is priced gets no other.
Items CliqueSeparation::separate(const std::vector<char>& priced, Control& control) {
  Items used;
  for (Index item = 0; item < static_cast<Index>(use_.size()); ++item) {
    if (use_[item] >= kLeastItemUse * answer_weight_) used.push_back(item);
  }
  std::stable_sort(used.begin(), used.end(), [&](Index a, Index b) { return use_[a] > use_[b]; });
  std::fill(loads_.begin(), loads_.end(), 0);
  std::size_t work = use_.size() + loads_.size();
  for (const Index item : used) {
    for (const Index clique : cliques_of_[item]) loads_[clique] += use_[item];
    work += 2 * cliques_of_[item].size();
  }
  control.spend(static_cast<Work>(work));

  Items found;
  std::vector<char> chosen(loads_.size());
  for (const Index item : used) {
    const Items& own = cliques_of_[item];
    if (own.empty() || std::any_of(own.begin(), own.end(), [&](Index c) { return chosen[c]; })) {
      continue;
    }
    const Index fullest = *std::max_element(own.begin(), own.end(), [&](Index a, Index b) {
      return std::pair(loads_[a], priced[a]) < std::pair(loads_[b], priced[b]);
    });
    if (priced[fullest] != 0 || loads_[fullest] < (1 + kLeastExcess) * capacity_ * answer_weight_) {
      continue;
    }
    chosen[found.emplace_back(fullest)] = 1;
  }
  return found;
}

}  // namespace smsm
