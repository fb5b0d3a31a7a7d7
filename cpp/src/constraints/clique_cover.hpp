#pragma once

#include "smsm/support/types.hpp"

namespace smsm {

/// Maximal cliques that cover a graph's edges, grown greedily from edges that are still uncovered.
/// `neighbors` lists each vertex's, once each and without the vertex itself.
///
/// Time and memory stay within a constant times the graph's size, so a large dense graph may be
/// left with some edges uncovered.
std::vector<Items> edge_clique_cover(const std::vector<Items>& neighbors);

}  // namespace smsm
