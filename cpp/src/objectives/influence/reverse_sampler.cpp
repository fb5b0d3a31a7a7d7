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

// Writes each member in any case, and keeps it if it is new.
void ReverseSampler::admit(Span<const Member> members) {
  std::uint64_t* const holders = holders_.data();
  Member* end = members_.data() + size_;
  for (const Member member : members) {
    const std::uint64_t held = holders[member.node];
    holders[member.node] = held | std::uint64_t{1} << member.set;
    *end = member;
    end += ~held >> member.set & 1U;
  }
  size_ = static_cast<std::size_t>(end - members_.data());
}

void ReverseSampler::admit(Index node, std::uint32_t set) {
  const Member member{node, set};
  admit({&member, 1});
}

// A word for each of `count` events, two from each random number.
const std::uint32_t* ReverseSampler::draw_words(std::size_t count, Stream stream) {
  words_.resize(std::max(words_.size(), count + 1));
  const std::uint64_t counter = std::exchange(counter_, counter_ + count);
  std::uint32_t* const words = words_.data();
  for (std::size_t k = 0; k < count; k += 2) {
    const std::uint64_t bits = stream.bits(counter + k);
    words[k] = static_cast<std::uint32_t>(bits);
    words[k + 1] = static_cast<std::uint32_t>(bits >> 32U);
  }
  return words;
}

// Lists each of these members once for each arrival on its arcs, and returns the list's length.
std::size_t ReverseSampler::draw_arrivals(std::size_t first, std::size_t last, Stream stream) {
  arrivals_.resize((kMembersInAPass + 1) * ArrivalLaw::kMost);
  const std::uint32_t* words = draw_words(last - first, stream);
  const Index* law_of = network_.arrival_law_of.data();
  const ArrivalLaw* laws = network_.arrival_laws.data();
  std::array<Member, kMembersInAPass> lawless;  // NOLINT(*-member-init): written before it is read.
  std::size_t lawless_count = 0;
  Member* end = arrivals_.data();
  for (const Member member : Span<const Member>(&members_[first], last - first)) {
    const Index law = law_of[member.node];
    const std::uint32_t word = *words++;
    if (law == Network::kNoLaw) {
      lawless[lawless_count++] = member;
      continue;
    }
    const std::size_t more = laws[law].draw(word);
    std::fill_n(end, ArrivalLaw::kUsual, member);
    if (more > ArrivalLaw::kUsual) std::fill_n(end, more, member);
    end += more;
  }
  for (std::size_t k = 0; k < lawless_count; ++k) try_each_arc(lawless[k], stream);
  return static_cast<std::size_t>(end - arrivals_.data());
}

void ReverseSampler::follow_arrivals(std::size_t count, Stream stream) {
  make_room(count);
  const std::uint32_t* words = draw_words(count, stream);
  const Span<Member> arrivals(arrivals_.data(), count);
  for (Member& arrival : arrivals) {
    const Span<const Network::Arc> arcs = network_.incoming.of(arrival.node);
    arrival.node = arcs[*words++ * arcs.size() >> 32U].node;
  }
  admit(arrivals);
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
