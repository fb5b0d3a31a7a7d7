#pragma once

#include <cstdint>

namespace smsm {

/// A share of a budget in whole parts, so that what fits never depends on the order of changes.
/// Shares of up to 8 in all can be added.
inline std::int64_t budget_parts(double share) { return static_cast<std::int64_t>(share * 0x1p60); }

}  // namespace smsm
