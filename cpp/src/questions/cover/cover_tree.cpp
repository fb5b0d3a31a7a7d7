#include "questions/cover/cover_tree.hpp"

#include <algorithm>

namespace smsm {
namespace {

constexpr double kMostCoverHeapBytes = 64e6;
constexpr int kCoverStepsPerNode = 100;

}  // namespace

double CoverTree::Branching::bytes() const {
  return static_cast<double>(200 + 4 * (taken.size() + open.size()) + 8 * multipliers.size());
}

CoverTree::CoverTree(const SetCover& whole, const SetCover& open, const CoverDual& dual)
    : whole_(whole) {
  push({dual.bound,
        std::make_shared<Branching>(Branching{open.taken, open.set_names, dual.multipliers}),
        std::nullopt});
}

double CoverTree::bound() const {
  double lowest = heap_.empty() ? kInfinity : heap_.front().bound;
  for (const Node& node : stack_) lowest = std::min(lowest, node.bound);
  return lowest;
}

void CoverTree::push(Node node) {
  if (!stack_.empty() || heap_bytes_ > kMostCoverHeapBytes) {
    stack_.push_back(std::move(node));
    return;
  }
  heap_bytes_ += node.parent->bytes();
  heap_.push_back(std::move(node));
  std::push_heap(heap_.begin(), heap_.end());
}

std::optional<Items> CoverTree::step(double cutoff, Control& control) {
  std::vector<Node>& source = stack_.empty() ? heap_ : stack_;
  if (stack_.empty()) {
    std::pop_heap(heap_.begin(), heap_.end());
    heap_bytes_ -= heap_.back().parent->bytes();
  }
  const Node node = std::move(source.back());
  source.pop_back();
  if (node.bound > cutoff) return std::nullopt;

  Items taken = node.parent->taken;
  if (node.also_taken) taken.push_back(*node.also_taken);
  const SetCover cover = whole_.residual(std::move(taken), node.parent->open, control);
  if (!cover.feasible()) return std::nullopt;
  if (cover.elements() == 0) return cover.taken;
  CoverDual dual =
      ascend_cover(whole_, cover, node.parent->multipliers, cutoff, kCoverStepsPerNode, control);
  if (dual.bound > cutoff) return std::nullopt;
  Items found = greedy_cover(cover, dual.multipliers, control);
  const double bound = std::max(dual.bound, node.bound);
  branch(cover, std::move(dual), bound, cutoff);
  return found;
}

// Takes the sets that no cover within the cutoff can do without, and branches on the one whose cost
// is most in doubt.
void CoverTree::branch(const SetCover& cover, CoverDual dual, double bound, double cutoff) {
  const double room = cutoff - dual.bound;
  std::vector<char> needed(cover.sets());
  for (Index element = 0; element < cover.elements(); ++element) {
    if (cover.sets_of[element].size() == 1) needed[cover.sets_of[element][0]] = 1;
  }
  auto shared =
      std::make_shared<Branching>(Branching{cover.taken, {}, std::move(dual.multipliers)});
  std::size_t position = 0;
  double most_doubt = -1;
  for (Index set = 0; set < cover.sets(); ++set) {
    if (needed[set] != 0 || dual.reduced_costs[set] < -room) {
      shared->taken.push_back(cover.set_names[set]);
    } else if (dual.reduced_costs[set] <= room) {
      const double doubt = cover.costs[set] * dual.primal[set] * (1 - dual.primal[set]);
      if (doubt > most_doubt) position = shared->open.size();
      most_doubt = std::max(most_doubt, doubt);
      shared->open.push_back(cover.set_names[set]);
    }
  }
  std::optional<Index> chosen;
  if (!shared->open.empty()) {
    chosen = shared->open[position];
    shared->open.erase(shared->open.begin() + static_cast<std::ptrdiff_t>(position));
  }
  push({bound, shared, std::nullopt});
  if (chosen) push({bound, shared, chosen});
}

}  // namespace smsm
