#pragma once

#include "smsm/objectives/concave_utility.hpp"

namespace smsm {

/// Whether the utility is a mixture of exponential ones, and the outcomes' transforms are quick.
bool has_laplace_quadrature(const ConcaveUtility& objective, const Drawing& drawing);

/// If so: the expected value of some states, exact to rounding.
double value_by_transforms(const ConcaveUtility& objective, const Distribution& outcomes,
                           Span<const Move> states, Control& control);

}  // namespace smsm
