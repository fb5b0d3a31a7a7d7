#pragma once

#include <algorithm>
#include <array>

#include "smsm/objectives/influence.hpp"

namespace smsm {

inline std::uint32_t random_word(Stream stream, std::uint64_t counter) {
  return static_cast<std::uint32_t>(stream.bits(counter) >> 32U);
}

/// How many arrivals fall on a node's equally likely arcs. Each picks an arc at random, and an arc
/// fires if it gets any. A Poisson number of them makes the arcs independent.
class ArrivalLaw {
 public:
  /// Laws with a higher mean are not used. Below it, more than `kMost` has a chance under 2^-32.
  static constexpr double kHighestMean = 2.5;
  static constexpr std::size_t kMost = 20;
  static constexpr std::size_t kUsual = 4;

  /// The Poisson mean that gives this many arcs this chance each.
  static double mean(std::size_t arcs, double chance) {
    return -static_cast<double>(arcs) * std::log1p(-chance);
  }

  ArrivalLaw(std::size_t arcs, double chance);

  std::size_t draw(std::uint32_t random) const {
    std::size_t count = 0;
    for (std::size_t k = 0; k < kUsual; ++k) count += static_cast<std::size_t>(random < above_[k]);
    while (count >= kUsual && count < kMost && random < above_[count]) ++count;
    return count;
  }

 private:
  std::array<std::uint64_t, kMost> above_{};  // The chance of more than k, in units of 2^-32.
};

/// A graph in the form that cascades need. It takes 16 bytes for an arc.
struct Network {
  struct Arc {
    Index node;  ///< The other end.
    /// Its probability or weight in units of 2^-32, less one unit so that 1 fits.
    std::uint32_t chance;

    bool fires(std::uint32_t random) const { return random <= chance; }
    double weight() const { return (chance + 1.0) * 0x1p-32; }
  };

  struct Adjacency {
    std::vector<std::size_t> starts;
    std::vector<Arc> arcs;

    Span<const Arc> of(Index node) const {
      return {arcs.data() + starts[node], starts[node + 1] - starts[node]};
    }
  };

  Network(const Matrix& graph, Cascade cascade, ArcChances chances);

  Index nodes;
  Cascade model;
  /// This many arcs may be read from the start of any node's outgoing ones.
  static constexpr std::size_t kSpareArcs = 8;
  Adjacency outgoing;
  /// For the threshold model, `chance` is the running total over a node's arcs.
  Adjacency incoming;
  /// 1 / ln(1 - p) for a node with many incoming arcs that all have a small probability p, else 0.
  std::vector<float> skip_scales;

  static constexpr Index kNoLaw = -1;
  std::vector<ArrivalLaw> arrival_laws;
  /// For a node with equally likely incoming arcs of which few fire, else `kNoLaw`.
  Items arrival_law_of;

 private:
  void find_even_nodes();
};

/// Which nodes a walk has reached. Starting a new walk takes constant time.
class Reached {
 public:
  explicit Reached(Index nodes) : marks_(nodes) {}

  void restart() {
    if (++walk_ != 0) return;
    std::fill(marks_.begin(), marks_.end(), 0);
    walk_ = 1;
  }
  bool has(Index node) const { return marks_[node] == walk_; }
  /// Returns whether the node is new.
  bool add(Index node) { return std::exchange(marks_[node], walk_) != walk_; }
  /// Adds these nodes, moves the new ones to the front, and returns their number.
  std::size_t keep_new(Span<Index> nodes) {
    const std::uint32_t walk = walk_;
    std::size_t kept = 0;
    for (const Index node : nodes) {
      nodes[kept] = node;
      kept += static_cast<std::size_t>(std::exchange(marks_[node], walk) != walk);
    }
    return kept;
  }

 private:
  std::vector<std::uint32_t> marks_;
  std::uint32_t walk_ = 0;
};

}  // namespace smsm
