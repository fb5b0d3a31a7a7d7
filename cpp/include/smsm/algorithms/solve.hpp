#pragma once

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

enum class Method : std::uint8_t {
  kAuto,        ///< The best that a fixed amount of work finds, with bounds.
  kGreedy,      ///< The item with the highest expected gain, again and again.
  kContinuous,  ///< Continuous greedy, then pipage rounding. It needs one matroid.
  kExact,       ///< A proven optimum.
};

/// A fixed plan. Past the control's time limit it is the best so far, and its bounds still hold.
Plan solve(const Problem& problem, Method method, const Options& options, Control& control);
Plan solve(const Problem& problem, Method method = Method::kAuto);

/// The plan of a feasible set, with the bounds that `Method::kAuto` proves.
Plan certify(const Problem& problem, const Items& items, const Options& options, Control& control);

/// The exact value of the best policy, which may stop early. It refuses large instances.
double optimal_adaptive_value(const Problem& problem, Control& control);

}  // namespace smsm
