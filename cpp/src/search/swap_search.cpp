#include "search/swap_search.hpp"

#include "model/constraint_parts.hpp"
#include "search/evaluator_neighborhood.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

constexpr std::size_t kScanBlock = 32;
constexpr std::size_t kMostNoiseOffsets = 4096;
constexpr int kInsertionTournament = 4;
// A shortlist has this many candidates at most, within this many temperatures of the pick.
constexpr std::size_t kShortlist = 10;
constexpr double kShortlistReach = 5;
// Where gains are only estimates, so many of the best are tried for a move.
constexpr std::size_t kMostTries = 6;

// The first block from `first` on in which some noisy score is above `above`, or else `size`.
std::size_t next_promising_block(const double* scores, const float* noise, double temperature,
                                 double above, std::size_t first, std::size_t size) {
  return vectorized([=] {
    std::size_t block = first;
    for (; block < size; block += kScanBlock) {
      std::int64_t higher = 0;
      for (std::size_t c = block; c < block + kScanBlock; ++c)
        higher += scores[c] + temperature * noise[c] > above ? 1 : 0;
      if (higher > 0) break;
    }
    return block;
  });
}

}  // namespace

SwapSearch::SwapSearch(const Expectations& expectations,
                       std::shared_ptr<const Candidates> candidates, RandomSequence& random,
                       Control& control)
    : problem_(expectations.problem()),
      candidates_(std::move(candidates)),
      random_(random),
      control_(&control),
      selection_(problem_, control),
      neighborhood_(
          candidates_->neighborhood() != nullptr
              ? candidates_->neighborhood()->clone()
              : evaluator_neighborhood(expectations, candidates_->items(), selection_, control)),
      estimates_(neighborhood_->estimates()),
      has_costs_(problem_.has_fixed_costs()),
      swaps_suffice_(problem_.constraint().is_matroid() && !has_costs_),
      priced_(!candidates_->prices().empty()),
      budgets_(static_cast<double>(ConstraintParts(problem_.constraint()).budgets.size())),
      scores_((candidates_->items().size() / kScanBlock + 1) * kScanBlock, -kInfinity),
      noise_(scores_.size()) {}

void SwapSearch::charge(Control& control) {
  control_ = &control;
  selection_.charge(control);
}

Items SwapSearch::items() const {
  Items all = problem_.include();
  for (const Index candidate : picks_) all.push_back(item(candidate));
  return all;
}

void SwapSearch::note_added(Index candidate) {
  selection_.add(item(candidate));
  picks_.push_back(candidate);
  journal_.push_back({candidate, true});
  spent_ += price(candidate);
  paid_ += fixed_cost(candidate);
}

void SwapSearch::note_dropped(Index candidate) {
  selection_.remove(item(candidate));
  *std::find(picks_.begin(), picks_.end(), candidate) = picks_.back();
  picks_.pop_back();
  journal_.push_back({candidate, false});
  spent_ -= price(candidate);
  paid_ -= fixed_cost(candidate);
}

void SwapSearch::add(Index candidate) {
  note_added(candidate);
  value_ += neighborhood_->add(candidate, *control_);
}

void SwapSearch::drop(Index candidate) {
  note_dropped(candidate);
  value_ -= neighborhood_->drop(candidate, *control_);
}

void SwapSearch::undo(std::size_t size) {
  for (std::size_t k = journal_.size(); k-- > size;) {
    const Change change = journal_[k];
    change.added ? drop(change.candidate) : add(change.candidate);
  }
  journal_.resize(size);
}

void SwapSearch::load(const Items& wishes) {
  selection_.clear();
  picks_.clear();
  shortlists_.clear();
  neighborhood_->clear(*control_);
  value_ = spent_ = paid_ = 0;
  for (const Index included : problem_.include()) add(candidates_->position(included));
  picks_.clear();
  Items reserved = problem_.include();
  for (const Index wish : wishes) {
    const auto owed = std::find(reserved.begin(), reserved.end(), wish);
    if (owed != reserved.end()) {
      reserved.erase(owed);
    } else if (candidates_->position(wish) != Candidates::kNone && selection_.can_add(wish)) {
      add(candidates_->position(wish));
    }
  }
  fill();
  journal_.clear();
}

// Ruling out what the money left cannot buy spares the tracker most of its questions.
void SwapSearch::charge_prices(double rate, double freed) {
  if (!priced_) return;
  vectorized([rate, left = budgets_ * (1 + 1e-9) - spent_ + freed, scores = scores_.data(),
              prices = candidates_->prices().data(), size = candidates_->prices().size()] {
    for (std::size_t c = 0; c < size; ++c) {
      const double charged = scores[c] - rate * prices[c];
      scores[c] = prices[c] <= left ? charged : -kInfinity;
    }
  });
}

// The highest of scores plus Gumbel noise is a draw with Boltzmann weights.
void SwapSearch::find_best(double temperature, double above, std::size_t count) {
  const std::size_t size = scores_.size();
  if (temperature > 0 && noise_.size() == size) {
    noise_.resize(size + std::min(8 * size, kMostNoiseOffsets));
    for (float& variate : noise_) variate = static_cast<float>(random_.gumbel());
    control_->spend(40 * static_cast<Work>(noise_.size()));
  }
  const float* noise = noise_.data() + (temperature > 0 ? random_.below(noise_.size() - size) : 0);
  best_.clear();
  for (std::size_t block = 0;; block += kScanBlock) {
    block = next_promising_block(scores_.data(), noise, temperature, above, block, size);
    if (block == size) break;
    for (std::size_t c = block; c < block + kScanBlock; ++c) {
      const double score = scores_[c] + temperature * noise[c];
      if (!(score > above) || !can_add(static_cast<Index>(c))) continue;
      const std::pair entry{score, static_cast<Index>(c)};
      if (best_.size() == count) best_.pop_back();
      best_.insert(std::upper_bound(best_.begin(), best_.end(), entry, std::greater<>()), entry);
      if (best_.size() == count) above = best_.back().first;
      control_->spend(30);
    }
    control_->spend(2 * kScanBlock);
  }
  control_->spend(150 + static_cast<Work>(priced_ ? size : size * 2 / 3));
}

// Corrects the best scores for what their moves would truly change, and keeps the highest that is
// still `above`.
void SwapSearch::try_best(Index dropped, double lost, double above, bool for_price) {
  Index winner = Candidates::kNone;
  for (const auto& [score, candidate] : best_) {
    if (score <= above) break;
    const double unit = for_price ? price(candidate) : 1;
    const double promised = estimated_[candidate] - lost;
    const double needed = promised - (score - above) * unit;
    const double change = neighborhood_->try_exchange(dropped, candidate, needed, *control_);
    if (change <= needed + tolerance()) continue;
    above = score - (promised - change) / unit;
    winner = candidate;
  }
  best_.assign(winner == Candidates::kNone ? 0 : 1, {above, winner});
}

bool SwapSearch::fill(Heat heat) {
  const std::size_t before = picks_.size();
  const std::size_t size = candidates_->items().size();
  while (!selection_.full()) {
    std::copy_n(gains(), size, scores_.data());
    if (estimates_) estimated_ = scores_;
    const bool for_price = priced_ && heat.money_rate == 0;
    if (for_price) {
      for (std::size_t c = 0; c < size; ++c) scores_[c] /= candidates_->prices()[c];
    }
    charge_prices(heat.money_rate, 0);
    const double temperature = for_price ? 0 : heat.temperature;
    const bool noisy = heat.money_rate > 0 || (has_costs_ && temperature > 0);
    const double above = is_short() ? -kInfinity : noisy ? temperature * random_.gumbel() : 0;
    find_best(temperature, above, estimates_ ? kMostTries : 1);
    if (estimates_) try_best(Candidates::kNone, 0, above, for_price);
    if (best_.empty()) break;
    add(best_[0].second);
  }
  return picks_.size() > before;
}

bool SwapSearch::resample(std::size_t slot, Heat heat) {
  const Index old = picks_[slot];
  const auto noise = [&] { return heat.temperature > 0 ? heat.temperature * random_.gumbel() : 0; };
  selection_.remove(item(old));
  const double lost =
      neighborhood_->gains_without(old, {scores_.data(), candidates_->items().size()}, *control_);
  if (estimates_) estimated_ = scores_;
  charge_prices(heat.money_rate, price(old));
  scores_[old] = -kInfinity;
  const double stay = lost - heat.money_rate * price(old) + noise() + tolerance();
  const bool may_vacate = (heat.money_rate > 0 || has_costs_) && !heat.keeps_size && !is_short();
  double vacant = may_vacate ? noise() : -kInfinity;
  if (estimates_ && vacant > stay) {
    const double needed = stay - vacant - lost;
    const double change = neighborhood_->try_exchange(old, Candidates::kNone, needed, *control_);
    vacant = change > needed + tolerance() ? vacant + change + lost : -kInfinity;
  }
  const double above = std::max(stay, vacant);
  if (estimates_) {
    find_best(heat.temperature, above, kMostTries);
    try_best(old, lost, above, false);
  } else {
    find_best(heat.temperature, above - kShortlistReach * heat.temperature,
              heat.temperature > 0 ? kShortlist : 1);
  }
  selection_.add(item(old));
  const Index best = !best_.empty() && best_[0].first > above ? best_[0].second : Candidates::kNone;
  shortlists_.resize(picks_.size());
  shortlists_[slot].clear();
  for (std::size_t k = 0; k < best_.size() && !estimates_; ++k)
    shortlists_[slot].push_back(best_[k].second == best ? old : best_[k].second);
  if (best == Candidates::kNone && stay >= vacant) return false;

  // Kept gains only steer, so a swap that is meant to gain is checked.
  const double before = value_;
  start_journal();
  note_dropped(old);
  if (best != Candidates::kNone) {
    note_added(best);
    std::swap(picks_[slot], picks_.back());
  }
  value_ += neighborhood_->exchange(old, best, *control_);
  if (is_short() || (heat.temperature == 0 && value_ <= before + tolerance())) {
    undo(0);
    std::swap(picks_[slot], picks_.back());
    return false;
  }
  if (!swaps_suffice_ && !heat.keeps_size) fill(heat);
  return true;
}

bool SwapSearch::resample_shortlist(std::size_t slot, Heat heat) {
  if (slot >= shortlists_.size() || shortlists_[slot].empty()) return false;
  Index& pick = picks_[slot];
  const float* noise = noise_.data() + random_.below(noise_.size() - shortlists_[slot].size());
  const auto score = [&](Index candidate, double gain) {
    return gain - heat.money_rate * price(candidate) + heat.temperature * *noise++;
  };
  selection_.remove(item(pick));
  const double lost = neighborhood_->drop(pick, *control_);
  double highest = score(pick, lost);
  Index* chosen = &pick;
  for (Index& candidate : shortlists_[slot]) {
    // A sample has no outcome for a draw past an item's limit.
    const bool has_room = selection_.room(item(candidate)) > 0;
    const double own = score(candidate, has_room ? neighborhood_->gain(candidate, *control_) : 0);
    if (own <= highest || !can_add(candidate)) continue;
    highest = own;
    chosen = &candidate;
  }
  spent_ += price(*chosen) - price(pick);
  paid_ += fixed_cost(*chosen) - fixed_cost(pick);
  std::swap(pick, *chosen);
  selection_.add(item(pick));
  value_ += neighborhood_->add(pick, *control_) - lost;
  control_->spend(60 + static_cast<Work>(picks_.size() / 4));
  return chosen != &pick;
}

// Takes picks out, the least useful first, until the candidate fits, and then puts back all that
// were not in its way.
bool SwapSearch::make_room(Index candidate) {
  if (has_costs_ && can_add(candidate)) return true;
  std::vector<std::pair<double, Index>> ranked;
  neighborhood_->add(candidate, *control_);
  for (const Index pick : picks_)
    ranked.emplace_back(loss(pick) / (priced_ ? price(pick) : 1), pick);
  neighborhood_->drop(candidate, *control_);
  std::sort(ranked.begin(), ranked.end());
  control_->spend(30 * static_cast<Work>(ranked.size()));

  Items out;
  for (std::size_t k = 0; k < ranked.size() && !can_add(candidate); ++k)
    selection_.remove(item(out.emplace_back(ranked[k].second)));
  const bool fits = selection_.try_add(item(candidate));
  Items in_the_way;
  for (auto pick = out.rbegin(); pick != out.rend(); ++pick) {
    if (!selection_.try_add(item(*pick))) in_the_way.push_back(*pick);
  }
  if (fits) selection_.remove(item(candidate));
  for (const Index pick : in_the_way) selection_.add(item(pick));
  for (std::size_t k = 0; fits && k < in_the_way.size(); ++k) drop(in_the_way[k]);
  return fits;
}

// Drops, worst first, the picks that no longer pay. A loss only rises as others go.
void SwapSearch::drop_losers(Index kept) {
  std::vector<std::pair<double, Index>> losers;
  for (const Index pick : picks_) {
    if (const double lost = pick == kept ? 0 : loss(pick); lost < 0)
      losers.emplace_back(lost, pick);
  }
  std::sort(losers.begin(), losers.end());
  for (const auto& [lost, pick] : losers) {
    if (neighborhood_->try_exchange(pick, Candidates::kNone, 0, *control_) <= 0) continue;
    drop(pick);
    if (is_short()) add(pick);
  }
}

bool SwapSearch::insert(Heat heat) {
  Index candidate = Candidates::kNone;
  double highest = -kInfinity;
  const double* known = candidates_->neighborhood() != nullptr ? gains() : nullptr;
  for (int round = 0; round < kInsertionTournament; ++round) {
    const auto other = static_cast<Index>(random_.below(candidates_->items().size()));
    const double score = known != nullptr ? known[other] - heat.money_rate * price(other) : 0;
    if (selection_.room(item(other)) <= 0 || score <= highest) continue;
    candidate = other;
    highest = score;
  }
  const double before = energy(heat);
  start_journal();
  if (candidate == Candidates::kNone || !make_room(candidate)) return false;
  add(candidate);
  if (has_costs_) drop_losers(candidate);
  fill(heat);
  const bool kept =
      !is_short() &&
      energy(heat) > before + tolerance() + heat.temperature * std::log(random_.uniform());
  if (!kept) undo(0);
  return kept;
}

}  // namespace smsm
