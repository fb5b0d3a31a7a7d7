#include <algorithm>
#include <bitset>
#include <numeric>

#include "support/checks.hpp"
#include "verify/witness.hpp"

namespace smsm {
namespace {

Items sorted(Items items) {
  std::sort(items.begin(), items.end());
  return items;
}

Items shuffled(Items items, Stream stream) {
  for (std::size_t k = items.size(); k > 1; --k) std::swap(items[k - 1], items[stream.below(k, k)]);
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

Items maximal_set(const Constraint& matroid, const Items& order, Control& control) {
  const std::unique_ptr<Tracker> tracker = matroid.tracker();
  Items items;
  for (const Index item : order) {
    control.spend(matroid.query_work());
    if (!tracker->can_add(item)) continue;
    tracker->add(item);
    items.push_back(item);
  }
  return items;
}

std::string not_hereditary(const Items& set, const Items& subset) {
  return text("the constraint is not a matroid: it allows ", sorted(set), " but not its subset ",
              sorted(subset));
}

std::string no_exchange(const Items& smaller, const Items& larger) {
  return text("the constraint is not a matroid: it allows ", sorted(smaller), " and the larger ",
              sorted(larger), ", but no item of the second can be added to the first");
}

std::optional<std::string> list_subsets(const Constraint& matroid, const Items& base,
                                        const Items& few, Control& control) {
  const auto members = [&](unsigned mask) {
    Items items = base;
    for (std::size_t k = 0; k < few.size(); ++k) {
      if ((mask >> k & 1U) != 0) items.push_back(few[k]);
    }
    return items;
  };
  const auto size = [](unsigned mask) { return std::bitset<32>(mask).count(); };
  std::vector<char> allowed(std::size_t{1} << few.size());
  std::vector<unsigned> sets;
  for (unsigned mask = 0; mask < allowed.size(); ++mask) {
    allowed[mask] = static_cast<char>(independent(matroid, members(mask), control));
    if (allowed[mask] != 0) sets.push_back(mask);
  }
  std::stable_sort(sets.begin(), sets.end(),
                   [&](unsigned a, unsigned b) { return size(a) < size(b); });
  for (const unsigned set : sets) {
    unsigned addable = 0;
    for (unsigned bit = 1; bit < allowed.size(); bit *= 2) {
      if (allowed[set & ~bit] == 0) return not_hereditary(members(set), members(set & ~bit));
      if ((set & bit) == 0 && allowed[set | bit] != 0) addable |= bit;
    }
    for (const unsigned larger : sets) {
      if (size(larger) == size(set) + 1 && (larger & addable) == 0)
        return no_exchange(members(set), members(larger));
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> matroid_witness(const Constraint& matroid, Index n_items, int listed,
                                           int trials, Stream stream, Control& control) {
  Items all(n_items);
  std::iota(all.begin(), all.end(), 0);
  if (n_items <= listed) return list_subsets(matroid, {}, all, control);
  for (int trial = 0; trial < trials; ++trial) {
    const Stream own = stream.fork(trial);
    // Early trials use few items, so that the first witness is a small one.
    Items some = shuffled(all, own.fork(0));
    const double share = std::pow((trial + 1.0) / trials, 2);
    some.resize(listed + static_cast<std::size_t>(share * static_cast<double>(n_items - listed)));
    const Items few(some.end() - listed, some.end());
    Items base = maximal_set(matroid, {some.begin(), some.end() - listed}, control);
    base.resize(base.size() - std::min(base.size(), own.below(5, 0)));
    if (auto witness = list_subsets(matroid, base, few, control)) return witness;

    const Items one = maximal_set(matroid, some, control);
    const Items other = maximal_set(matroid, shuffled(some, own.fork(1)), control);
    if (one.size() == other.size()) continue;
    const auto& [smaller, larger] =
        std::minmax(one, other, [](const Items& a, const Items& b) { return a.size() < b.size(); });
    return text(
        "the constraint is not a matroid: among the same items, taking whatever fits ends at ",
        sorted(smaller), " in one order and at the larger ", sorted(larger), " in another");
  }
  return std::nullopt;
}

}  // namespace smsm
