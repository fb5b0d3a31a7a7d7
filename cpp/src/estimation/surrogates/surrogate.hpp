#pragma once

#include "estimation/expectations.hpp"

namespace smsm {

/// For an objective that can only be simulated, such as the spread of a cascade.
///
/// The surrogate grows until the chosen plan covers enough of its terms, and does nearly as well in
/// independent runs: until its optimization bias is small. `options.samples` fixes its size
/// instead. Bounds are taken on a second surrogate, and get a Chernoff margin.
std::shared_ptr<const Expectations> surrogate_expectations(const Problem& problem, Use use,
                                                           const Options& options,
                                                           const Chooser& choose, Control& control);

}  // namespace smsm
