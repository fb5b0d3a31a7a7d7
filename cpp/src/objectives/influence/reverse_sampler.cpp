#include "objectives/influence/reverse_sampler.hpp"

#include <algorithm>

namespace smsm {
namespace {

constexpr std::size_t kMembersInAPass = 256;

}  // namespace

void ReverseSampler::sample(Span<const Index> roots, Stream stream, ReverseSets& sets,
                            Control& control) {
  size_ = counter_ = 0;
  make_room(roots.size());
  for (std::uint32_t set = 0; set < roots.size(); ++set) admit(roots[set], set);
  for (std::size_t first = 0; first < size_;) {
    const std::size_t last = std::min(size_, first + kMembersInAPass);
    const std::uint64_t before = counter_;
    follow_arrivals(draw_arrivals(first, last, stream), stream);
    control.spend(10 * static_cast<Work>(counter_ - before));
    first = last;
  }
  collect(roots, sets);
}

void ReverseSampler::make_room(std::size_t more) {
  if (size_ + more > members_.size()) members_.resize(2 * (size_ + more));
}

// Writes the member in any case, and keeps it if it is new.
void ReverseSampler::admit(Index node, std::uint32_t set) {
  const std::uint64_t held = holders_[node];
  holders_[node] = held | std::uint64_t{1} << set;
  members_[size_] = {node, set};
  size_ += ~held >> set & 1U;
}

// Lists each of these members once for each arrival on its arcs, and returns the list's length.
std::size_t ReverseSampler::draw_arrivals(std::size_t first, std::size_t last, Stream stream) {
  arrivals_.resize((kMembersInAPass + 1) * ArrivalLaw::kMost);
  std::size_t count = 0;
  for (std::size_t k = first; k < last; ++k) {
    const Member member = members_[k];
    const Index law = network_.arrival_law_of[member.node];
    if (law == Network::kNoLaw) {
      try_each_arc(member, stream);
      continue;
    }
    const std::size_t more = network_.arrival_laws[law].draw(random_word(stream, counter_++));
    std::fill_n(&arrivals_[count], ArrivalLaw::kUsual, member);
    if (more > ArrivalLaw::kUsual) std::fill_n(&arrivals_[count], more, member);
    count += more;
  }
  return count;
}

void ReverseSampler::follow_arrivals(std::size_t count, Stream stream) {
  make_room(count);
  const std::uint64_t counter = std::exchange(counter_, counter_ + count);
  for (std::size_t k = 0; k < count; ++k) {
    const Span<const Network::Arc> arcs = network_.incoming.of(arrivals_[k].node);
    arrivals_[k].node = arcs[random_word(stream, counter + k) * arcs.size() >> 32U].node;
  }
  for (std::size_t k = 0; k < count; ++k) admit(arrivals_[k].node, arrivals_[k].set);
}

void ReverseSampler::try_each_arc(Member member, Stream stream) {
  const Span<const Network::Arc> arcs = network_.incoming.of(member.node);
  make_room(arcs.size());
  if (network_.model == Cascade::kLinearThreshold) {
    const std::uint32_t word = random_word(stream, counter_++);
    const auto* chosen = std::partition_point(
        arcs.begin(), arcs.end(), [word](const Network::Arc& arc) { return !arc.fires(word); });
    if (chosen != arcs.end()) admit(chosen->node, member.set);
  } else if (const double scale = network_.skip_scales[member.node]; scale != 0) {
    // The gaps between equally likely arcs that fire are geometric.
    const auto gap = [&] {
      const double skipped = std::log(stream.uniform(counter_++)) * scale;
      return static_cast<std::size_t>(std::min(skipped, static_cast<double>(arcs.size())));
    };
    for (std::size_t k = gap(); k < arcs.size(); k += 1 + gap()) admit(arcs[k].node, member.set);
  } else {
    std::uint64_t counter = std::exchange(counter_, counter_ + arcs.size());
    for (const Network::Arc& arc : arcs) {
      if (arc.fires(random_word(stream, counter++))) admit(arc.node, member.set);
    }
  }
}

// A counting sort by set. Lone roots are written to a spare place past the end.
void ReverseSampler::collect(Span<const Index> roots, ReverseSets& sets) {
  std::array<std::size_t, kSetsAtOnce> sizes{};
  const Span<const Member> members(members_.data(), size_);
  for (const Member& member : members) ++sizes[member.set];
  std::array<std::size_t, kSetsAtOnce> next{};
  std::array<std::size_t, kSetsAtOnce> ends{};
  std::array<Index, kSetsAtOnce> alone{};
  std::size_t end = sets.nodes.size();
  const std::size_t spare = end + size_;
  std::size_t lone = 0;
  for (std::size_t set = 0; set < roots.size(); ++set) {
    const auto has_others = static_cast<std::size_t>(sizes[set] > 1);
    next[set] = spare - has_others * (spare - end);
    ends[set - lone] = end += has_others * sizes[set];
    alone[lone] = roots[set];
    lone += 1 - has_others;
  }
  sets.nodes.resize(spare + 1);
  for (const Member& member : members) {
    sets.nodes[next[member.set]++] = member.node;
    holders_[member.node] = 0;
  }
  sets.nodes.resize(end);
  sets.ends.insert(sets.ends.end(), ends.data(), ends.data() + (roots.size() - lone));
  sets.alone.insert(sets.alone.end(), alone.data(), alone.data() + lone);
}

}  // namespace smsm
