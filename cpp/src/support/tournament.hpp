#pragma once

#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

namespace smsm {

/// The highest of some scores of 0 or more, as they fall one at a time. The way up from a leaf is
/// known beforehand, so a change takes no branch, and a fraction of the time that it does in a
/// heap.
class Tournament {
 public:
  /// Starts anew, with `score(k)` for each k below `count`.
  template <class Score>
  void reset(std::size_t count, const Score& score) {
    for (leaves_ = 1; leaves_ < count;) leaves_ *= 2;
    nodes_.assign(2 * leaves_, {});
    for (std::size_t k = 0; k < count; ++k) nodes_[leaves_ + k] = {bits_of(score(k)), k};
    for (std::size_t node = leaves_ - 1; node > 0; --node)
      nodes_[node] = better(nodes_[2 * node], nodes_[2 * node + 1]);
  }

  std::size_t leader() const { return nodes_[1].entrant; }

  void lower_leader(double score) {
    Node rising{bits_of(score), leader()};
    for (std::size_t node = leaves_ + rising.entrant; node > 1; node /= 2) {
      nodes_[node] = rising;
      rising = better(rising, nodes_[node ^ 1U]);
    }
    nodes_[1] = rising;
  }

 private:
  struct Node {
    std::uint64_t score = 0;
    std::uint64_t entrant = 0;
  };

  // Floats of 0 or more are ordered like their bits.
  static std::uint64_t bits_of(double score) {
    std::uint64_t bits = 0;
    if (score > 0) std::memcpy(&bits, &score, sizeof bits);
    return bits;
  }

  static Node better(Node first, Node second) {
    const std::uint64_t swap = -static_cast<std::uint64_t>(second.score > first.score);
    return {first.score ^ ((first.score ^ second.score) & swap),
            first.entrant ^ ((first.entrant ^ second.entrant) & swap)};
  }

  std::size_t leaves_ = 1;
  std::vector<Node> nodes_;
};

}  // namespace smsm
