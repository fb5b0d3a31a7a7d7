#include "objectives/influence/network.hpp"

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

Network::Network(const Matrix& graph, Cascade cascade, ArcChances chances)
    : nodes(graph.rows()), model(cascade) {
  require_valid(graph, model, chances);
  const auto size = static_cast<std::size_t>(nodes);
  outgoing.starts.resize(size + 1);
  incoming.starts.resize(size + 1);
  skip_scales.resize(size);
  if (chances.source == ArcChances::Source::kConstant && chances.constant == 0) return;

  // The arcs are read once, so a view that changes meanwhile cannot overrun anything.
  std::vector<double> entries;
  for_each_arc(graph, [&](Index from, Index to, double entry) {
    outgoing.arcs.push_back({to, 0});
    if (chances.source == ArcChances::Source::kEntries) entries.push_back(entry);
    ++outgoing.starts[from + 1];
    ++incoming.starts[to + 1];
  });
  outgoing.arcs.shrink_to_fit();
  const auto chance = [&](std::size_t arc) {
    if (chances.source == ArcChances::Source::kEntries) return entries[arc];
    if (chances.source == ArcChances::Source::kConstant) return chances.constant;
    return 1 / static_cast<double>(incoming.of(outgoing.arcs[arc].node).size());
  };
  for (Adjacency* side : {&outgoing, &incoming})
    std::partial_sum(side->starts.begin(), side->starts.end(), side->starts.begin());
  incoming.arcs.resize(outgoing.arcs.size());

  std::vector<double> totals(size);
  for (std::size_t arc = 0; model == Cascade::kLinearThreshold && arc < outgoing.arcs.size();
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
  for (Index node = 0; node < nodes && model == Cascade::kIndependent; ++node) {
    const Span<const Arc> arcs = incoming.of(node);
    const auto alike = [&](const Arc& arc) { return arc.chance == arcs[0].chance; };
    if (arcs.size() < 16 || arcs[0].weight() > 0.1 || !std::all_of(arcs.begin(), arcs.end(), alike))
      continue;
    skip_scales[node] = static_cast<float>(1 / std::log1p(-arcs[0].weight()));
  }
}

}  // namespace smsm
