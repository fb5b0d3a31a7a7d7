#pragma once

#include "smsm/objectives/concave_utility.hpp"

namespace smsm {

/// g(f(x)), for a rising concave g and another objective f that is at least 0.
///
/// `curve` carries g. It has one item and one target, and its amount is the most that f gives at
/// outcomes of 1. Its scale and its weight are 1.
std::shared_ptr<Objective> concave_of(ConcaveUtility curve, std::shared_ptr<const Objective> inner);

}  // namespace smsm
