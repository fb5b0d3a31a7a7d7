#include <algorithm>
#include <bitset>
#include <unordered_map>

#include "constraints/maximal_sets.hpp"
#include "support/checks.hpp"
#include "verify/witness.hpp"

namespace smsm {
namespace {

Items sorted(Items items) {
  std::sort(items.begin(), items.end());
  return items;
}

// A tracker of user code only passes its set on, so it can be asked about any set but the empty
// one.
bool independent(const Constraint& matroid, const Items& items, Control& control) {
  if (items.empty()) return true;
  const std::unique_ptr<Tracker> tracker = matroid.tracker();
  for (std::size_t k = 1; k < items.size(); ++k) tracker->add(items[k]);
  control.spend(matroid.query_work());
  return tracker->can_add(items[0]);
}

std::string not_hereditary(const Items& set, const Items& subset) {
  return text("the constraint is not a matroid: it allows ", sorted(set), " but not its subset ",
              sorted(subset));
}

std::string no_exchange(const Items& smaller, const Items& larger) {
  return text("the constraint is not a matroid: it allows ", sorted(smaller), " and the larger ",
              sorted(larger), ", but no item of the second can be added to the first");
}

// Asks about every set of at most `most` of `elements` on top of `base`, and tests both axioms.
//
// Where all subsets of feasible sets are feasible, the exchange axiom needs testing only between
// K + a and K + b + c. With the elements that can join each set as a mask, that costs sets x n^2.
class SubsetTable {
 public:
  static constexpr std::size_t kMostElements = 64;

  SubsetTable(const Constraint& matroid, const Items& base, const Items& elements, std::size_t most,
              Control& control)
      : base_(base), elements_(elements), most_(most) {
    // Small sets come first, so that a witness is a small one.
    std::vector<std::pair<Mask, std::size_t>> queue{{0, 0}};
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const auto [set, first] = queue[next];
      if (independent(matroid, members(set), control)) {
        feasible_.push_back(set);
        addable_[set] = 0;
      }
      for (std::size_t k = first; k < elements.size() && size(set) < most; ++k)
        queue.emplace_back(set | bit(k), k + 1);
    }
  }

  std::optional<std::string> witness() {
    for (const Mask set : feasible_) {
      for (std::size_t k = 0; k < elements_.size(); ++k) {
        if ((set & bit(k)) == 0) continue;
        const auto subset = addable_.find(set ^ bit(k));
        if (subset == addable_.end()) return not_hereditary(members(set), members(set ^ bit(k)));
        subset->second |= bit(k);
      }
    }
    for (const Mask set : feasible_) {
      if (size(set) + 2 > most_) break;
      if (auto found = failed_exchange(set)) return found;
    }
    return std::nullopt;
  }

 private:
  using Mask = std::uint64_t;

  static Mask bit(std::size_t k) { return Mask{1} << k; }
  static std::size_t size(Mask set) { return std::bitset<kMostElements>(set).count(); }

  Items members(Mask set) const {
    Items items = base_;
    for (std::size_t k = 0; k < elements_.size(); ++k) {
      if ((set & bit(k)) != 0) items.push_back(elements_[k]);
    }
    return items;
  }

  std::optional<std::string> failed_exchange(Mask set) const {
    const Mask open = addable_.at(set);
    for (std::size_t a = 0; a < elements_.size(); ++a) {
      if ((open & bit(a)) == 0) continue;
      const Mask blocked = open & ~addable_.at(set | bit(a)) & ~bit(a);
      for (std::size_t b = 0; b < elements_.size() && blocked != 0; ++b) {
        const Mask both = (blocked & bit(b)) == 0 ? 0 : blocked & addable_.at(set | bit(b));
        if (both == 0) continue;
        const Mask lowest = both & ~(both - 1);
        return no_exchange(members(set | bit(a)), members(set | bit(b) | lowest));
      }
    }
    return std::nullopt;
  }

  const Items& base_;
  const Items& elements_;
  std::size_t most_;
  std::vector<Mask> feasible_;
  std::unordered_map<Mask, Mask> addable_;
};

double count_subsets(std::size_t elements, std::size_t most) {
  double total = 1;
  double of_size = 1;
  for (std::size_t size = 1; size <= std::min(most, elements); ++size) {
    of_size *= static_cast<double>(elements - size + 1) / static_cast<double>(size);
    total += of_size;
  }
  return std::round(total);
}

// Each draw that the problem allows is an element. It stops once there are too many to list.
Items elements_of(const Problem& problem) {
  Items elements;
  for (Index item = 0; item < problem.size() && elements.size() <= SubsetTable::kMostElements;
       ++item) {
    const Index draws = std::min(
        {problem.limit(item), problem.drawing().most_draws, Index{SubsetTable::kMostElements + 1}});
    elements.insert(elements.end(), draws, item);
  }
  return elements;
}

// Every subset of a few items on top of a random feasible set, and then two maximal sets.
std::optional<std::string> random_trial(const Constraint& matroid, const Items& some,
                                        std::size_t listed, Stream stream, Control& control) {
  const auto cut = some.end() - static_cast<std::ptrdiff_t>(std::min(listed, some.size()));
  const Items few(cut, some.end());
  Items base = maximal_set(matroid, {}, {some.begin(), cut}, control);
  base.resize(base.size() - std::min(base.size(), stream.below(5, 0)));
  if (auto witness = SubsetTable(matroid, base, few, listed, control).witness()) return witness;
  const Items one = maximal_set(matroid, {}, some, control);
  return unequal_sizes(one, maximal_set(matroid, {}, shuffled(some, stream.fork(1)), control));
}

}  // namespace

std::optional<std::string> matroid_witness(const Constraint& matroid, const Problem& problem,
                                           const MatroidTests& tests, Stream stream,
                                           Control& control) {
  const Items elements = elements_of(problem);
  if (elements.size() <= SubsetTable::kMostElements) {
    // If any set is larger than a maximal one, a set with just one item more shows the fault.
    const std::size_t most = count_subsets(elements.size(), elements.size()) <= tests.most_sets
                                 ? elements.size()
                                 : maximal_set(matroid, {}, elements, control).size() + 1;
    if (count_subsets(elements.size(), most) <= tests.most_sets)
      return SubsetTable(matroid, {}, elements, most, control).witness();
  }
  Items allowed;
  for (Index item = 0; item < problem.size(); ++item) {
    if (problem.limit(item) > 0) allowed.push_back(item);
  }
  const std::size_t least = std::min(tests.listed, allowed.size());
  for (int trial = 0; trial < tests.trials; ++trial) {
    const Stream own = stream.fork(trial);
    // Early trials use few items, so that the first witness is a small one.
    Items some = shuffled(allowed, own.fork(0));
    const double share = std::pow((trial + 1.0) / tests.trials, 2);
    some.resize(least +
                static_cast<std::size_t>(share * static_cast<double>(allowed.size() - least)));
    if (auto witness = random_trial(matroid, some, tests.listed, own, control)) return witness;
  }
  return std::nullopt;
}

}  // namespace smsm
