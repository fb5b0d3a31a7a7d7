#pragma once

#include "smsm/objectives/influence.hpp"

namespace smsm {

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
  Adjacency outgoing;
  /// For the threshold model, `chance` is the running total over a node's arcs.
  Adjacency incoming;
  /// 1 / ln(1 - p) for a node with many incoming arcs that all have a small probability p, else 0.
  std::vector<float> skip_scales;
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

 private:
  std::vector<std::uint32_t> marks_;
  std::uint32_t walk_ = 0;
};

}  // namespace smsm
