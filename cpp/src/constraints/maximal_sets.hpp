#pragma once

#include <optional>
#include <string>

#include "smsm/constraints/constraint.hpp"
#include "smsm/support/random.hpp"

// In a matroid, all maximal feasible subsets of the same items have one size. A bound relies on
// that, so user code is tested for it.

namespace smsm {

Items shuffled(Items items, Stream stream);

/// `forced`, followed by whatever fits of `order`.
Items maximal_set(const Constraint& matroid, const Items& forced, const Items& order,
                  Control& control);

/// Describes two maximal subsets of the same items, if their sizes differ.
std::optional<std::string> unequal_sizes(Items one, Items other);

/// Taking whatever fits of `order`, from the heaviest item down, is best if no beginning of that
/// order holds a larger feasible set than was taken from it. This looks for one by giving the
/// refused items the first turn. It asks about each item a few times.
std::optional<std::string> greedy_order_witness(const Constraint& matroid, const Items& forced,
                                                const Items& order, Stream stream,
                                                Control& control);

}  // namespace smsm
