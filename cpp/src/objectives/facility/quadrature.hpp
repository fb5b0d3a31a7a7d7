#pragma once

#include "objectives/common/neighborhood.hpp"
#include "smsm/objectives/facility_location.hpp"

// Facility location for laws that are continuous or have many atoms. All of this needs
// `Distribution::has_tails`.

namespace smsm {

/// An exact evaluator of the problem on an `OfferGrid`. While no draw is pending, as in a policy,
/// the value is the true one.
std::unique_ptr<Evaluator> grid_evaluator(const FacilityLocation& objective,
                                          const Drawing& drawing);

/// Linear bounds on that same problem, and so on the true one.
std::unique_ptr<Relaxation> grid_relaxation(const FacilityLocation& objective,
                                            const Drawing& drawing, BoundTarget bounded);

/// The true value of some states: for each target, the integral over levels of the chance that some
/// offer passes. Atoms are summed exactly, and the rest is integrated to about a millionth.
double integrate_best_offers(const FacilityLocation& objective, const Distribution& outcomes,
                             Span<const Move> states, Control& control);

}  // namespace smsm
