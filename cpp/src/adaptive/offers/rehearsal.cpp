#include "adaptive/offers/rehearsal.hpp"

#include <numeric>

namespace smsm {
namespace {

// Chances that add up to a whole number must reach it in any order.
constexpr double kRoundingOfChances = 1e-9;

// Places that are left with less than this chance count as full.
constexpr double kNegligibleChance = 1e-3;

// Following the law costs this much for each offer.
constexpr std::size_t kMostPlacesByChance = 48;

}  // namespace

Rehearsal::Rehearsal(const OfferTerms& terms, const PolicySelection& selection,
                     const Items& pending, Span<const double> chances, Control& control)
    : terms_(terms),
      chances_(chances),
      control_(control),
      query_work_(selection.query_work()),
      due_(terms.place_groups() != nullptr ? terms.place_groups()->parent.size() : 1,
           kRoundingOfChances) {
  const Problem& problem = terms.problem();
  for (const Constraint* part : parts_of(*problem.tries()))
    tries_.push_back({part, part->tracker()});
  if (const NestedLimits* groups = terms.try_groups()) {
    group_tries_.resize(groups->parent.size());
    // Items that are in no group are never out of tries in one.
    const Items& sets = groups->smallest_set;
    if (static_cast<Index>(sets.size()) < problem.size() ||
        std::count(sets.begin(), sets.end(), 0) > 0)
      ++open_groups_;
    for (std::size_t set = 1; set < group_tries_.size(); ++set)
      open_groups_ += groups->capacity[set] > 0 ? 1 : 0;
  }
  for (const Index item : selection.items()) count_try(item, 1);
  Items succeeded;
  for (const auto& [item, known] : as_states(difference(selection.items(), pending)))
    succeeded.insert(succeeded.end(), static_cast<Index>(known.draws) - selection.waived(item),
                     item);
  const std::size_t free_places = terms.place_count().value_or(kMaxIndex) - succeeded.size();
  if (free_places <= kMostPlacesByChance) {
    free_places_ = free_places;
    law_ = {1};
  } else if (problem.successes()) {
    places_ = problem.successes()->tracker();
    for (const Index item : succeeded) places_->add(item);
  }
  for (const Index item : pending) {
    if (succeeds(item) && places_) places_->add(item);
  }
  law_at_start_ = law_;
  due_at_start_ = due_;
  control.spend((50 + query_work_) * static_cast<Work>(selection.items().size()));
}

Rehearsal::Refusal Rehearsal::refusal(Index item) {
  control_.spend(query_work_);
  if (!has_place_for(item)) return Refusal::kNoPlace;
  if (group_is_full(item)) return Refusal::kNoTriesInGroup;
  Refusal found = Refusal::kNone;
  for (const auto& [constraint, tracker] : tries_) {
    if (tracker->can_add(item)) continue;
    if (tracker->full() || !constraint->budget_shares().empty()) return Refusal::kNoTries;
    found = Refusal::kOtherRule;
  }
  return found;
}

bool Rehearsal::group_is_full(Index item) const {
  for (Index set = terms_.try_group(item); set > 0; set = terms_.try_groups()->parent[set]) {
    if (group_tries_[set] >= terms_.try_groups()->capacity[set]) return true;
  }
  return false;
}

void Rehearsal::count_try(Index item, Index draws) {
  for (const TryLimit& limit : tries_)
    draws > 0 ? limit.tracker->add(item) : limit.tracker->remove(item);
  for (Index set = terms_.try_group(item); set > 0; set = terms_.try_groups()->parent[set]) {
    const Index before = std::exchange(group_tries_[set], group_tries_[set] + draws);
    if (std::max(before, group_tries_[set]) == terms_.try_groups()->capacity[set])
      open_groups_ -= draws;
  }
}

double Rehearsal::chance_of_a_place() const {
  return law_.empty() ? (places_ && places_->full() ? 0 : 1)
                      : std::accumulate(law_.begin(), law_.end(), 0.0);
}

bool Rehearsal::places_are_full() const { return chance_of_a_place() < kNegligibleChance; }

void Rehearsal::fill_by_chance(double chance) {
  if (law_.size() < free_places_) law_.push_back(0);
  for (std::size_t k = law_.size(); k-- > 0;)
    law_[k] += chance * ((k > 0 ? law_[k - 1] : 0) - law_[k]);
  control_.spend(2 * static_cast<Work>(law_.size()));
}

bool Rehearsal::succeeds(Index item) {
  if (!law_.empty()) fill_by_chance(chances_[item]);
  double& due = due_[terms_.place_groups() != nullptr ? terms_.place_groups()->set_of(item) : 0];
  due += chances_[item];
  if (due < 1) return false;
  due -= 1;
  return true;
}

bool Rehearsal::offer(Index item) {
  count_try(offered_.emplace_back(item), 1);
  if (!succeeds(item)) return false;
  if (places_) places_->add(succeeded_.emplace_back(item));
  return true;
}

void Rehearsal::rewind() {
  for (; !offered_.empty(); offered_.pop_back()) count_try(offered_.back(), -1);
  for (; !succeeded_.empty(); succeeded_.pop_back()) places_->remove(succeeded_.back());
  due_ = due_at_start_;
  law_ = law_at_start_;
}

}  // namespace smsm
