#include "greedy/lazy_queue.hpp"

#include <cstring>

#include "objectives/common/gain_ceilings.hpp"

namespace smsm {
namespace {

using Candidate = LazyQueue::Candidate;

struct RanksBelow {
  bool operator()(const Candidate& a, const Candidate& b) const {
    return static_cast<bool>(
        static_cast<unsigned>(a.priority < b.priority) |
        (static_cast<unsigned>(a.priority == b.priority) & static_cast<unsigned>(a.item > b.item)));
  }
};

constexpr std::size_t kScoredAtOnce = 4096;

// Bands are an eighth of an octave wide, and the last takes whatever lies below 32 octaves.
constexpr std::int64_t kBands = 256;
constexpr unsigned kBitsWithinBand = 49;

constexpr std::size_t kSmallHeap = 256;
constexpr double kTriesPerSlack = 4;

// Gains up to this cost are cheaper to compute in bulk than to keep in order.
constexpr Work kCheapGain = 600;

// Positive floats are ordered like their bits.
std::int64_t magnitude(double priority) {
  std::uint64_t bits = 0;
  if (priority > 0) std::memcpy(&bits, &priority, sizeof bits);
  return static_cast<std::int64_t>(bits >> kBitsWithinBand);
}

Candidate at_ceiling(Candidate stale, std::uint32_t mark, Span<const double> prices,
                     Evaluator& evaluator, Control& control) {
  const double ceiling = next_draw_ceilings(evaluator, {&stale.item, 1}, control)[0];
  const double priority = prices.empty() ? ceiling : ceiling / prices[stale.item];
  return {std::min(stale.priority, priority), stale.item, mark};
}

}  // namespace

LazyQueue::LazyQueue(Index n_items, Weight weight, Span<const double> prices)
    : weight_(weight), prices_(prices), heap_(n_items) {
  for (Index item = 0; item < n_items; ++item) heap_[item] = {0, item, 0};
}

void LazyQueue::weigh(Evaluator& evaluator, Weight weight, Span<const Index> items,
                      std::vector<Move>& moves, std::vector<double>& out, Control& control) {
  moves.resize(items.size());
  out.resize(items.size());
  for (std::size_t k = 0; k < items.size(); ++k) {
    moves[k] = {items[k], evaluator.state(items[k]).plus(1)};
    if (weight == Weight::kSlope) moves[k].to.draws = static_cast<Index>(moves[k].to.draws);
  }
  evaluator.gains(moves, out.data(), control);
  if (weight != Weight::kSlope) return;
  for (std::size_t k = 0; k < items.size(); ++k) {
    out[k] /= moves[k].to.draws - evaluator.state(items[k]).draws;
  }
}

void LazyQueue::score(std::vector<Candidate>& candidates, Evaluator& evaluator, Control& control) {
  for (std::size_t first = 0; first < candidates.size(); first += kScoredAtOnce) {
    const Span<Candidate> part(&candidates[first],
                               std::min(kScoredAtOnce, candidates.size() - first));
    items_.resize(part.size());
    for (std::size_t k = 0; k < part.size(); ++k) items_[k] = part[k].item;
    weigh(evaluator, weight_, items_, moves_, weights_, control);
    for (std::size_t k = 0; k < part.size(); ++k) {
      part[k].priority = prices_.empty() ? weights_[k] : weights_[k] / prices_[items_[k]];
      part[k].round = round_;
    }
  }
}

std::size_t LazyQueue::band_of(const Candidate& candidate) const {
  return static_cast<std::size_t>(
      std::clamp<std::int64_t>(top_magnitude_ - magnitude(candidate.priority), 0, kBands - 1));
}

void LazyQueue::file(const Candidate& candidate) {
  if (const std::size_t band = band_of(candidate); band >= open_bands_ && !bands_.empty()) {
    bands_[band].push_back(candidate);
  } else if (in_order_.empty()
                 ? heap_.size() >= kSmallHeap && RanksBelow{}(candidate, heap_.front())
                 : RanksBelow{}(candidate, in_order_.back())) {
    in_order_.push_back(candidate);
  } else {
    push(candidate);
  }
}

void LazyQueue::push(const Candidate& candidate) {
  heap_.push_back(candidate);
  std::push_heap(heap_.begin(), heap_.end(), RanksBelow{});
}

void LazyQueue::file_batch() {
  for (const Candidate& candidate : batch_) file(candidate);
  batch_.clear();
}

// The hole goes all the way down before the last entry rises into it, which needs no branch.
Candidate LazyQueue::pop() {
  const Candidate top = heap_.front();
  const std::size_t last = heap_.size() - 1;
  std::size_t hole = 0;
  for (std::size_t child = 1; child < last; child = 2 * hole + 1) {
    child += RanksBelow{}(heap_[child], heap_[child + 1]) ? 1 : 0;
    heap_[std::exchange(hole, child)] = heap_[child];
  }
  heap_[hole] = heap_[last];
  if (hole < last)
    std::push_heap(heap_.begin(), heap_.begin() + static_cast<std::ptrdiff_t>(hole) + 1,
                   RanksBelow{});
  heap_.pop_back();
  if (!in_order_.empty() && (heap_.empty() || RanksBelow{}(heap_.front(), in_order_.front()))) {
    push(in_order_.front());
    in_order_.pop_front();
  }
  return top;
}

void LazyQueue::gather() {
  batch_.insert(batch_.end(), heap_.begin(), heap_.end());
  batch_.insert(batch_.end(), in_order_.begin(), in_order_.end());
  heap_.clear();
  in_order_.clear();
  open_bands_ = 0;
}

void LazyQueue::reopen() {
  batch_.swap(set_aside_);
  gather();
  file_batch();
}

// If the constraint costs more than a gain, it is asked only about an item that would be picked.
bool LazyQueue::may_fit(Index item, Selection& selection) const {
  const bool put_off = cheap_ && selection.query_work() > kCheapGain;
  return put_off ? selection.room(item) > 0 : selection.can_add(item);
}

void LazyQueue::keep_fitting(Selection& selection, bool as_unscored) {
  std::size_t kept = 0;
  for (const Candidate& candidate : batch_) {
    if (may_fit(candidate.item, selection)) {
      batch_[kept++] = candidate;
    } else {
      set_aside_.push_back(as_unscored ? Candidate{kInfinity, candidate.item, 0} : candidate);
    }
  }
  batch_.resize(kept);
}

void LazyQueue::score_all(Evaluator& evaluator, Selection& selection, Control& control) {
  gather();
  for (std::vector<Candidate>& band : bands_) {
    batch_.insert(batch_.end(), band.begin(), band.end());
    band.clear();
  }
  keep_fitting(selection, true);
  const Work before = control.work();
  score(batch_, evaluator, control);
  cheap_ =
      evaluator.exact() && control.work() - before <= kCheapGain * static_cast<Work>(batch_.size());
  top_magnitude_ = 0;
  for (const Candidate& candidate : batch_)
    top_magnitude_ = std::max(top_magnitude_, magnitude(candidate.priority));
  // Few or costly gains need no bands, and batches of them should not end where a band does.
  if (cheap_ && batch_.size() > kBands) bands_.resize(kBands);
  file_batch();
  batch_.shrink_to_fit();
  scored_ = true;
}

// Keeps only the gains that asking for one at a time would have reached, so that the size of a
// batch cannot change a result even where sampled gains rise.
void LazyQueue::score_as_if_in_turn(Evaluator& evaluator, Control& control) {
  std::vector<Candidate> fresh = batch_;
  score(fresh, evaluator, control);
  Candidate best = fresh[0];
  for (std::size_t k = 0; k < batch_.size() && (k == 0 || RanksBelow{}(best, batch_[k])); ++k) {
    best = std::max(best, batch_[k] = fresh[k], RanksBelow{});
  }
}

bool LazyQueue::take_next_band() {
  while (open_bands_ < bands_.size() && bands_[open_bands_].empty()) ++open_bands_;
  if (open_bands_ == bands_.size()) return false;
  batch_.swap(bands_[open_bands_++]);
  return true;
}

std::optional<Candidate> LazyQueue::best(Evaluator& evaluator, Selection& selection,
                                         Control& control) {
  if (selection.full()) return std::nullopt;
  if (!scored_) score_all(evaluator, selection, control);

  // A long search asks for ever larger batches. They double, which wastes at most half of the
  // gains; sampled gains cost more, so there a batch adds a third to those already asked for.
  const std::size_t first_size = evaluator.batch_size();
  const std::size_t most = (cheap_ ? 64 : first_size > 1 ? 8 : 1) * first_size;
  const std::size_t caution = evaluator.exact() ? 1 : 3;
  const auto stays = [&](const Candidate& top) {
    return top.round == round_ ? selection.can_add(top.item) : may_fit(top.item, selection);
  };
  // Where gains are costly, a stale top first comes down to its ceiling.
  const bool screens = weight_ == Weight::kNextDraw && has_ceilings(evaluator);
  Candidate best_tried{};
  double tries = 0;
  for (std::size_t size = first_size, asked = 0;;) {
    while (!heap_.empty() && !stays(heap_.front())) set_aside_.push_back(pop());
    if (heap_.empty()) {
      if (!take_next_band()) return std::nullopt;
      keep_fitting(selection, false);
    } else if (heap_.front().round == round_) {
      return heap_.front();
    } else if (screens && heap_.front().round != ~round_) {
      file(at_ceiling(pop(), ~round_, prices_, evaluator, control));
      continue;
    } else {
      batch_.push_back(pop());
      while (batch_.size() < size && !heap_.empty() && heap_.front().round != round_) {
        (may_fit(heap_.front().item, selection) ? batch_ : set_aside_).push_back(heap_.front());
        pop();
      }
      asked += size;
      size = std::min((1 + asked / (caution * first_size)) * first_size, most);
    }
    if (evaluator.exact() || batch_.size() == 1) {
      score(batch_, evaluator, control);
    } else {
      score_as_if_in_turn(evaluator, control);
    }
    const bool settles = screens && slack_ > 0 && batch_.size() == 1;
    if (settles && batch_[0].priority > best_tried.priority && selection.can_add(batch_[0].item))
      best_tried = batch_[0];
    file_batch();
    if (!settles || heap_.empty()) continue;
    // Where all ceilings are far too high, the slack grows with each gain that falls short.
    const double enough = std::pow(1 - slack_, 1 + tries++ / kTriesPerSlack);
    if (best_tried.priority > enough * std::abs(heap_.front().priority)) return best_tried;
  }
}

std::optional<Index> LazyQueue::best_guess(Selection& selection) {
  file_batch();
  while (!selection.full()) {
    if (heap_.empty()) {
      if (!take_next_band()) break;
      file_batch();
    }
    if (selection.can_add(heap_.front().item)) return heap_.front().item;
    pop();
  }
  return std::nullopt;
}

}  // namespace smsm
