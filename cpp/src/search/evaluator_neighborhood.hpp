#pragma once

#include "estimation/expectations.hpp"
#include "model/selection.hpp"
#include "objectives/common/neighborhood.hpp"

namespace smsm {

/// The neighbourhood of any objective, through its evaluator. Each look at the gains costs one for
/// every candidate that `selection` can take; the others read as 0. All three must outlive it.
std::unique_ptr<Neighborhood> evaluator_neighborhood(const Expectations& expectations,
                                                     const Items& candidates, Selection& selection,
                                                     Control& control);

}  // namespace smsm
