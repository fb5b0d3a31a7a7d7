#pragma once

#include "estimation/rare_events.hpp"
#include "estimation/sampling.hpp"

namespace smsm {

/// Whether rare atoms account for enough of the variance that a plain sample serves badly.
bool needs_strata(const Moments& sample, Span<const Jump> jumps);

/// The expected value by stratified sampling.
///
/// Rare atoms are grouped by the size of their jumps. A group's stratum is the event that one of
/// its atoms comes and none of a larger group does, and the last stratum is that no rare atom
/// comes. Each has its exact chance, and is sampled however small that is. It takes
/// `request.samples`, and an eighth of that for each group.
Estimate stratified_value(const Problem& problem, const Request& request, Span<const Jump> jumps,
                          Control& control);

}  // namespace smsm
