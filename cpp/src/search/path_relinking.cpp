#include "search/path_relinking.hpp"

namespace smsm {
namespace {

constexpr int kLongestChain = 24;
// A chain may jump this often to the least useful pick anywhere, to pay for one more pick nearby.
constexpr int kMostJumps = 1;
// With more seeds than this, a pick that a failed chain has passed starts none of its own.
constexpr std::size_t kMostSeedsTriedInFull = 24;

}  // namespace

PathRelinking::PathRelinking(SwapSearch& search, const Items& guide, RandomSequence& random)
    : search_(search), guide_(search.picks()) {
  const Items own = search.items();
  const Candidates& candidates = search.candidates();
  for (const Index item : difference(own, guide)) seeds_.push_back(candidates.position(item));
  guide_ = difference(guide_, seeds_);
  for (const Index item : difference(guide, own)) {
    if (candidates.position(item) != Candidates::kNone) guide_.push_back(candidates.position(item));
  }
  random.shuffle(seeds_);
}

bool PathRelinking::add_from(Items& joiners, bool even_at_a_loss) {
  const double* gains = search_.gains();
  auto best = joiners.end();
  for (auto joiner = joiners.begin(); joiner != joiners.end(); ++joiner) {
    if ((best == joiners.end() || gains[*joiner] > gains[*best]) && search_.can_add(*joiner))
      best = joiner;
  }
  if (best == joiners.end()) return false;
  if (search_.has_costs() && gains[*best] <= 0 && !even_at_a_loss && !search_.is_short())
    return false;
  search_.add(*best);
  joiners.erase(best);
  return true;
}

void PathRelinking::follow_chain(Index seed) {
  std::vector<Leaver> leavers = leavers_;
  Items joiners = joiners_;
  auto next = std::find_if(leavers.begin(), leavers.end(),
                           [seed](const Leaver& leaver) { return leaver.candidate == seed; });
  search_.start_journal();
  double best_value = search_.value() + search_.tolerance();
  std::size_t best_size = 0;
  const auto note_best = [&] {
    if (search_.value() <= best_value || search_.is_short()) return;
    best_value = search_.value();
    best_size = search_.journal_size();
  };
  Items passed;
  for (int link = 0, jumps = 0; link < kLongestChain && next != leavers.end(); ++link) {
    search_.drop(passed.emplace_back(next->candidate));
    leavers.erase(next);
    if (search_.has_costs()) note_best();
    for (bool first = true; add_from(joiners, first); first = false) {
      if (search_.has_costs()) note_best();
    }
    note_best();
    next = leavers.end();
    std::pair<bool, double> least{true, kInfinity};
    for (auto leaver = leavers.begin(); leaver != leavers.end(); ++leaver) {
      const double loss = search_.loss(leaver->candidate);
      const double cost = search_.fixed_cost(leaver->candidate);
      const std::pair<bool, double> rank{loss + cost > 0.99 * (leaver->loss + cost), loss};
      if (rank >= least) continue;
      least = rank;
      next = leaver;
    }
    if (least.first && jumps++ == kMostJumps) break;
  }
  search_.undo(best_size);
  changed_ = best_size > 0;
  if (!changed_ && seeds_.size() > kMostSeedsTriedInFull) {
    for (const Index candidate : passed)
      seeds_.erase(std::remove(seeds_.begin(), seeds_.end(), candidate), seeds_.end());
  }
}

bool PathRelinking::resume(Work work_limit, Control& control) {
  while (!seeds_.empty()) {
    if (control.work() >= work_limit) return false;
    if (changed_) {
      leavers_.clear();
      for (const Index pick : difference(search_.picks(), guide_))
        leavers_.push_back({pick, search_.loss(pick)});
      joiners_ = difference(guide_, search_.picks());
      control.spend(60 * static_cast<Work>(guide_.size()));
    }
    const Index seed = seeds_.back();
    seeds_.pop_back();
    follow_chain(seed);
  }
  return true;
}

}  // namespace smsm
