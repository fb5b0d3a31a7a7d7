#include "constraints/clique_cover.hpp"

#include <algorithm>
#include <bitset>

#include "smsm/support/control.hpp"

namespace smsm {
namespace {

// The cover stops at this many words read, and members stored, for each end of an edge.
constexpr Work kWordsPerEdgeEnd = 100;
constexpr Work kMembersPerEdgeEnd = 3;
// A small graph is covered whole, however dense.
constexpr Work kLeastEdgeEnds = 100'000;

// A set of vertices as the nonzero words of a bit set, in rising order.
struct Word {
  Index position;
  std::uint64_t bits;
};
using VertexSet = std::vector<Word>;

Index lowest_vertex(Word word) {
  return 64 * word.position +
         static_cast<Index>(std::bitset<64>(~word.bits & (word.bits - 1)).count());
}

VertexSet as_vertex_set(Items vertices) {
  std::sort(vertices.begin(), vertices.end());
  VertexSet set;
  for (const Index vertex : vertices) {
    if (set.empty() || set.back().position != vertex / 64) set.push_back({vertex / 64, 0});
    set.back().bits |= std::uint64_t{1} << static_cast<unsigned>(vertex % 64);
  }
  return set;
}

// Numbering in this order puts neighbours into few words.
Items breadth_first_order(const std::vector<Items>& neighbors) {
  Items order;
  std::vector<char> seen(neighbors.size());
  const auto visit = [&](Index vertex) {
    if (std::exchange(seen[vertex], 1) == 0) order.push_back(vertex);
  };
  for (std::size_t root = 0, next = 0; root < neighbors.size(); ++root) {
    visit(static_cast<Index>(root));
    for (; next < order.size(); ++next) {
      for (const Index neighbor : neighbors[order[next]]) visit(neighbor);
    }
  }
  return order;
}

class CliqueCover {
 public:
  explicit CliqueCover(const std::vector<Items>& neighbors)
      : order_(breadth_first_order(neighbors)), scratch_(neighbors.size() / 64 + 1) {
    Items rank(order_.size());
    for (std::size_t k = 0; k < order_.size(); ++k) rank[order_[k]] = static_cast<Index>(k);
    for (const Index vertex : order_) {
      Items ranks = neighbors[vertex];
      for (Index& neighbor : ranks) neighbor = rank[neighbor];
      edge_ends_ += static_cast<Work>(ranks.size());
      adjacent_.push_back(as_vertex_set(std::move(ranks)));
    }
    uncovered_ = adjacent_;
  }

  // The vertices take turns, so that a cover that is cut short is spread over the whole graph.
  std::vector<Items> run() {
    std::vector<Items> cliques;
    Items waiting(order_.size());
    for (std::size_t k = 0; k < waiting.size(); ++k) waiting[k] = static_cast<Index>(k);
    while (!waiting.empty()) {
      for (const Index vertex : std::exchange(waiting, {})) {
        if (words_ > kWordsPerEdgeEnd * edge_ends_ || members_ > kMembersPerEdgeEnd * edge_ends_) {
          return cliques;
        }
        if (uncovered_[vertex].empty()) continue;
        Items& clique = cliques.emplace_back(grow(vertex));
        cover(clique);
        for (Index& member : clique) member = order_[member];
        waiting.push_back(vertex);
      }
    }
    return cliques;
  }

 private:
  // Takes the vertex's uncovered neighbours while any fits, and then the others.
  Items grow(Index vertex) {
    Items clique{vertex};
    VertexSet preferred = uncovered_[vertex];
    VertexSet candidates = adjacent_[vertex];
    while (!candidates.empty()) {
      const Index member = lowest_vertex(preferred.empty() ? candidates[0] : preferred[0]);
      clique.push_back(member);
      load(adjacent_[member]);
      keep(preferred, 0);
      keep(candidates, 0);
      unload(adjacent_[member]);
    }
    members_ += static_cast<Work>(clique.size());
    return clique;
  }

  void cover(const Items& clique) {
    const VertexSet members = as_vertex_set(clique);
    load(members);
    for (const Index member : clique) keep(uncovered_[member], ~std::uint64_t{0});
    unload(members);
  }

  void load(const VertexSet& set) {
    for (const Word& word : set) scratch_[word.position] = word.bits;
    words_ += static_cast<Work>(set.size());
  }
  void unload(const VertexSet& set) {
    for (const Word& word : set) scratch_[word.position] = 0;
  }

  // Keeps the vertices that are in the loaded set or, with all bits of `flip` set, those outside.
  void keep(VertexSet& set, std::uint64_t flip) {
    words_ += static_cast<Work>(set.size());
    std::size_t kept = 0;
    for (const Word word : set) {
      set[kept] = {word.position, word.bits & (scratch_[word.position] ^ flip)};
      kept += set[kept].bits != 0 ? 1 : 0;
    }
    set.resize(kept);
  }

  Items order_;
  std::vector<VertexSet> adjacent_;
  std::vector<VertexSet> uncovered_;
  std::vector<std::uint64_t> scratch_;
  Work edge_ends_ = kLeastEdgeEnds;
  Work words_ = 0;
  Work members_ = 0;
};

}  // namespace

std::vector<Items> edge_clique_cover(const std::vector<Items>& neighbors) {
  return CliqueCover(neighbors).run();
}

}  // namespace smsm
