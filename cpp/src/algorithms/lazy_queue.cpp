#include "algorithms/lazy_queue.hpp"

namespace smsm {
namespace {

using Candidate = LazyQueue::Candidate;

struct RanksBelow {
  bool operator()(const Candidate& a, const Candidate& b) const {
    return a.priority != b.priority ? a.priority < b.priority : a.item > b.item;
  }
};

constexpr std::size_t kScoredAtOnce = 1 << 14;

}  // namespace

// Equal priorities in rising order of index are a heap already.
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
    if (weight == Weight::kSlope) moves[k].to.draws = std::floor(moves[k].to.draws);
  }
  evaluator.gains(moves, out.data(), control);
  if (weight != Weight::kSlope) return;
  for (std::size_t k = 0; k < items.size(); ++k) {
    out[k] /= moves[k].to.draws - evaluator.state(items[k]).draws;
  }
}

void LazyQueue::score(std::vector<Candidate>& candidates, Evaluator& evaluator, Control& control) {
  for (std::size_t first = 0; first < candidates.size(); first += kScoredAtOnce) {
    const Span<Candidate> part(&candidates[first], std::min(kScoredAtOnce, candidates.size() - first));
    items_.clear();
    for (const Candidate& candidate : part) items_.push_back(candidate.item);
    weigh(evaluator, weight_, items_, moves_, weights_, control);
    for (std::size_t k = 0; k < part.size(); ++k) {
      part[k].priority = prices_.empty() ? weights_[k] : weights_[k] / prices_[items_[k]];
      part[k].round = round_;
    }
  }
}

void LazyQueue::push(const Candidate& candidate) {
  heap_.push_back(candidate);
  std::push_heap(heap_.begin(), heap_.end(), RanksBelow{});
}

Candidate LazyQueue::pop() {
  const Candidate top = heap_.front();
  const Candidate last = heap_.back();
  heap_.pop_back();
  if (!heap_.empty()) sink(last);
  return top;
}

// Replaces the top.
void LazyQueue::sink(Candidate candidate) {
  std::size_t hole = 0;
  for (std::size_t child = 1; child < heap_.size(); child = 2 * hole + 1) {
    if (child + 1 < heap_.size()) child += RanksBelow{}(heap_[child], heap_[child + 1]) ? 1 : 0;
    if (!RanksBelow{}(candidate, heap_[child])) break;
    heap_[std::exchange(hole, child)] = heap_[child];
  }
  heap_[hole] = candidate;
}

void LazyQueue::reopen() {
  for (const Candidate& candidate : set_aside_) push(candidate);
  set_aside_.clear();
}

std::optional<Candidate> LazyQueue::best(Evaluator& evaluator, Selection& selection,
                                         Control& control) {
  if (selection.full()) return std::nullopt;
  if (!scored_) {
    std::size_t kept = 0;
    for (const Candidate& candidate : heap_) {
      if (selection.can_add(candidate.item)) {
        heap_[kept++] = candidate;
      } else {
        set_aside_.push_back({kInfinity, candidate.item, 0});
      }
    }
    heap_.resize(kept);
    score(heap_, evaluator, control);
    std::make_heap(heap_.begin(), heap_.end(), RanksBelow{});
    scored_ = true;
  }

  // A long search asks for ever larger batches, so it wastes at most half of its gains.
  const std::size_t first_size = evaluator.batch_size();
  for (std::size_t size = first_size;; size = std::min(2 * size, 8 * first_size)) {
    while (!heap_.empty() && !selection.can_add(heap_.front().item)) set_aside_.push_back(pop());
    if (heap_.empty()) return std::nullopt;
    if (heap_.front().round == round_) return heap_.front();
    batch_.assign(1, heap_.front());
    if (first_size == 1) {
      score(batch_, evaluator, control);
      sink(batch_[0]);
      continue;
    }
    pop();
    while (batch_.size() < size && !heap_.empty() && heap_.front().round != round_) {
      (selection.can_add(heap_.front().item) ? batch_ : set_aside_).push_back(heap_.front());
      pop();
    }
    score(batch_, evaluator, control);
    for (const Candidate& candidate : std::exchange(batch_, {})) push(candidate);
  }
}

std::optional<Index> LazyQueue::best_guess(Selection& selection) {
  if (!scored_) std::make_heap(heap_.begin(), heap_.end(), RanksBelow{});
  scored_ = true;
  for (const Candidate& candidate : std::exchange(batch_, {})) push(candidate);
  while (!selection.full() && !heap_.empty()) {
    if (selection.can_add(heap_.front().item)) return heap_.front().item;
    pop();
  }
  return std::nullopt;
}

}  // namespace smsm
