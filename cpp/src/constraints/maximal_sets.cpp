#include "constraints/maximal_sets.hpp"

#include <algorithm>

#include "support/checks.hpp"

namespace smsm {
namespace {

// A test of an order may ask this often for each item, and this often besides.
constexpr std::size_t kQueriesPerItem = 3;
constexpr std::size_t kSpareQueries = 500;

}  // namespace

Items shuffled(Items items, Stream stream) {
  for (std::size_t k = items.size(); k > 1; --k) std::swap(items[k - 1], items[stream.below(k, k)]);
  return items;
}

Items maximal_set(const Constraint& matroid, const Items& forced, const Items& order,
                  Control& control) {
  const std::unique_ptr<Tracker> tracker = matroid.tracker();
  Items items = forced;
  for (const Index item : forced) tracker->add(item);
  for (const Index item : order) {
    if (tracker->full()) break;
    control.spend(matroid.query_work());
    if (!tracker->can_add(item)) continue;
    tracker->add(item);
    items.push_back(item);
  }
  return items;
}

std::optional<std::string> unequal_sizes(Items one, Items other) {
  if (one.size() == other.size()) return std::nullopt;
  if (one.size() > other.size()) std::swap(one, other);
  std::sort(one.begin(), one.end());
  std::sort(other.begin(), other.end());
  return text(
      "the constraint is not a matroid: among the same items, taking whatever fits ends at ", one,
      " in one order and at the larger ", other, " in another");
}

std::optional<std::string> greedy_order_witness(const Constraint& matroid, const Items& forced,
                                                const Items& order, Stream stream,
                                                Control& control) {
  Items held = maximal_set(matroid, forced, order, control);
  Items refused;
  std::vector<std::size_t> refused_before;  // Each item that was taken.
  for (const Index item : order) {
    const std::size_t next = forced.size() + refused_before.size();
    if (next < held.size() && held[next] == item) {
      refused_before.push_back(refused.size());
    } else {
      refused.push_back(item);
    }
  }
  // The beginnings that matter end just before an item is taken. The longest go first.
  std::size_t queries_left = kQueriesPerItem * order.size() + kSpareQueries;
  for (; !refused.empty(); held.pop_back(), refused_before.pop_back()) {
    const std::size_t queries = refused.size() + refused_before.size();
    if (2 * queries <= queries_left) {
      queries_left -= queries;
      Items reordered = shuffled(refused, stream.fork(held.size()));
      reordered.insert(reordered.end(), held.rbegin(),
                       held.rend() - static_cast<std::ptrdiff_t>(forced.size()));
      if (auto witness = unequal_sizes(held, maximal_set(matroid, forced, reordered, control)))
        return witness;
    }
    if (refused_before.empty()) break;
    refused.resize(refused_before.back());
  }
  return std::nullopt;
}

}  // namespace smsm
