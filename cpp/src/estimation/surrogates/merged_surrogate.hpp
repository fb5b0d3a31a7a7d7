#pragma once

#include "estimation/expectations.hpp"

namespace smsm {

/// What becomes of the items that a merged surrogate does not keep.
enum class Outsiders : std::uint8_t {
  kWorthless,  ///< Plans of kept items keep their value, and no plan is overrated.
  kAdditive,   ///< Each keeps all that it is worth alone, so that no plan or policy is underrated.
};

/// A coverage surrogate cut down to the items that could displace one of a good `plan`, and those
/// in `kept`. Terms that the same of them cover are merged, which leaves few. It takes about two
/// passes, and returns null if it would not pay. The result must not outlive `whole`.
std::unique_ptr<Expectations> merged_surrogate(const Expectations& whole, const Items& plan,
                                               const Items& kept, Outsiders outsiders,
                                               Control& control);

}  // namespace smsm
