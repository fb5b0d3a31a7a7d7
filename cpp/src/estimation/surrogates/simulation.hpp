#pragma once

#include "smsm/problem.hpp"
#include "support/statistics.hpp"

namespace smsm {

/// Independent runs in some states: `most` of them, or with a `relative_error` only as many as
/// reach both that and `least`, or a fixed amount of work. At the deadline it returns those done.
Moments simulate_value(const Problem& problem, Span<const Move> states, Stream stream,
                       std::int64_t most, double relative_error, Control& control,
                       std::int64_t least = 256);

}  // namespace smsm
