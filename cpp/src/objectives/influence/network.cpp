#include "objectives/influence/network.hpp"

#include <map>
#include <numeric>

#include "support/checks.hpp"

namespace smsm {
namespace {

// Enough for a thousand weights that were rounded to float32, or printed to six decimals.
constexpr double kRoundingSlack = 1e-3;

std::uint32_t in_units(double chance) {
  return static_cast<std::uint32_t>(std::clamp(std::round(chance * 0x1p32) - 1, 0.0, 0x1p32 - 1));
}

template <class Body>
void for_each_arc(const Matrix& graph, const Body& body) {
  for (Index from = 0; from < graph.rows(); ++from) {
    graph.for_each_in_row(from, [&](std::size_t to, double entry) {
      if (entry > 0 && static_cast<Index>(to) != from) body(from, static_cast<Index>(to), entry);
    });
  }
}

void require_valid(const Matrix& graph, Cascade model, ArcChances chances) {
  if (graph.rows() != graph.columns())
    refuse("graph is ", graph.rows(), " x ", graph.columns(), "; it must be square");
  if (chances.source == ArcChances::Source::kEntries) {
    const double most = model == Cascade::kIndependent ? 1 + 1e-12 : 1 + kRoundingSlack;
    graph.require_within("graph", 0, most,
                         R"(from 0 to 1, unless probability is a constant or "in-degree")");
  } else {
    graph.require_within("graph", 0, kLargest, "finite and at least 0");
  }
  require_probabilities("probability", {&chances.constant, 1});
}

}  // namespace

// One arc needs no more than one arrival, and may be sure to fire.
ArrivalLaw::ArrivalLaw(std::size_t arcs, double chance) {
  const auto in_words = [](double share) {
    return static_cast<std::uint64_t>(std::llround(std::max(share, 0.0) * 0x1p32));
  };
  if (arcs <= 1) {
    above_[0] = arcs * in_words(chance);
    return;
  }
  const double rate = mean(arcs, chance);
  double exactly = std::exp(-rate);
  double more = -std::expm1(-rate);
  for (std::size_t k = 0; k < kMost; ++k) {
    above_[k] = in_words(more);
    more -= exactly *= rate / static_cast<double>(k + 1);
  }
}

Network::Network(const Matrix& graph, Cascade cascade, ArcChances chances)
    : nodes(graph.rows()), model(cascade) {
  require_valid(graph, model, chances);
  const auto size = static_cast<std::size_t>(nodes);
  outgoing.starts.resize(size + 1);
  incoming.starts.resize(size + 1);
  skip_scales.resize(size);
  arrival_law_of.resize(size, kNoLaw);
  if (chances.source == ArcChances::Source::kConstant && chances.constant == 0) {
    outgoing.arcs.resize(kSpareArcs);
    return;
  }

  // The arcs are read once, so a view that changes meanwhile cannot overrun anything.
  std::vector<double> entries;
  for_each_arc(graph, [&](Index from, Index to, double entry) {
    outgoing.arcs.push_back({to, 0});
    if (chances.source == ArcChances::Source::kEntries) entries.push_back(entry);
    ++outgoing.starts[from + 1];
    ++incoming.starts[to + 1];
  });
  incoming.arcs.resize(outgoing.arcs.size());
  outgoing.arcs.resize(incoming.arcs.size() + kSpareArcs);
  outgoing.arcs.shrink_to_fit();
  const auto chance = [&](std::size_t arc) {
    if (chances.source == ArcChances::Source::kEntries) return entries[arc];
    if (chances.source == ArcChances::Source::kConstant) return chances.constant;
    return 1 / static_cast<double>(incoming.of(outgoing.arcs[arc].node).size());
  };
  for (Adjacency* side : {&outgoing, &incoming})
    std::partial_sum(side->starts.begin(), side->starts.end(), side->starts.begin());

  std::vector<double> totals(size);
  for (std::size_t arc = 0; model == Cascade::kLinearThreshold && arc < incoming.arcs.size();
       ++arc) {
    totals[outgoing.arcs[arc].node] += chance(arc);
  }
  for (Index node = 0; node < nodes; ++node) {
    if (totals[node] <= 1 + kRoundingSlack) continue;
    refuse("graph's weights into node ", node, " add up to ", totals[node],
           "; in the threshold model they must add up to at most 1");
  }

  std::vector<std::size_t> next(incoming.starts);
  std::vector<double> running(size);
  for (Index from = 0; from < nodes; ++from) {
    for (std::size_t arc = outgoing.starts[from]; arc < outgoing.starts[from + 1]; ++arc) {
      const Index to = outgoing.arcs[arc].node;
      const double own = chance(arc) / std::max(totals[to], 1.0);
      outgoing.arcs[arc].chance = in_units(own);
      incoming.arcs[next[to]++] = {
          from, in_units(model == Cascade::kIndependent ? own : running[to] += own)};
    }
  }
  if (model == Cascade::kIndependent) find_even_nodes();
}

void Network::find_even_nodes() {
  constexpr std::size_t kMostLaws = 4096;  // More would not stay in the cache.
  std::map<std::pair<std::size_t, std::uint32_t>, Index> known;
  for (Index node = 0; node < nodes; ++node) {
    const Span<const Arc> arcs = incoming.of(node);
    const Arc first = arcs.empty() ? Arc{} : arcs[0];
    const auto alike = [&](const Arc& arc) { return arc.chance == first.chance; };
    if (!std::all_of(arcs.begin(), arcs.end(), alike)) continue;
    const std::pair key(arcs.size(), first.chance);
    if (const auto law = known.find(key); law != known.end()) {
      arrival_law_of[node] = law->second;
    } else if (known.size() < kMostLaws &&
               (arcs.size() <= 1 ||
                ArrivalLaw::mean(arcs.size(), first.weight()) <= ArrivalLaw::kHighestMean)) {
      arrival_law_of[node] = known[key] = static_cast<Index>(arrival_laws.size());
      arrival_laws.emplace_back(arcs.size(), first.weight());
    } else if (arcs.size() >= 16 && first.weight() <= 0.1) {
      skip_scales[node] = static_cast<float>(1 / std::log1p(-first.weight()));
    }
  }
}

}  // namespace smsm
