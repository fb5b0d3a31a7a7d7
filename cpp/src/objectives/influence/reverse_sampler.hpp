#pragma once

#include "objectives/influence/network.hpp"

namespace smsm {

/// Reverse-reachable sets (Borgs, Brautbar, Chayes and Lucier 2014): each holds the nodes from
/// which one random cascade would reach its root.
struct ReverseSets {
  Items nodes;
  std::vector<std::size_t> ends;
  Items alone;  ///< The roots of sets with no other node.
};

/// Draws such sets, at a cost of about the arcs that fire where a node's arcs are equally likely.
///
/// Most sets are tiny, and one at a time they would cost mainly mispredicted branches. So many
/// grow together, in passes that take no branch, with a bit for each set at each node.
class ReverseSampler {
 public:
  static constexpr std::size_t kSetsAtOnce = 64;

  explicit ReverseSampler(const Network& network) : network_(network), holders_(network.nodes) {}

  /// Appends a set for each of up to `kSetsAtOnce` roots. If it throws, the sampler is spent.
  void sample(Span<const Index> roots, Stream stream, ReverseSets& sets, Control& control);

 private:
  struct Member {
    Index node;
    std::uint32_t set;
  };

  const std::uint32_t* draw_words(std::size_t count, Stream stream);
  std::size_t draw_arrivals(std::size_t first, std::size_t last, Stream stream);
  void follow_arrivals(std::size_t count, Stream stream);
  void try_each_arc(Member member, Stream stream);
  void make_room(std::size_t more);
  void admit(Span<const Member> members);
  void admit(Index node, std::uint32_t set);
  void collect(Span<const Index> roots, ReverseSets& sets);

  const Network& network_;
  std::vector<std::uint64_t> holders_;  // For each node, the sets that hold it.
  std::vector<Member> members_;         // In the order found, and then spare room.
  std::size_t size_ = 0;
  std::vector<Member> arrivals_;
  std::vector<std::uint32_t> words_;
  std::uint64_t counter_ = 0;
};

}  // namespace smsm
