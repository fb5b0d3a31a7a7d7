#pragma once

#include <optional>

#include "smsm/support/types.hpp"

namespace smsm {

inline constexpr std::int64_t kMaxSamples = 1'000'000'000;
inline constexpr std::int64_t kMaxRuns = 100'000'000;
inline constexpr std::int64_t kMaxSteps = 1'000'000;

/// What a result depends on besides the problem.
struct Options {
  std::uint64_t seed = 0;
  std::int64_t samples = 0;  ///< For each sampled expectation; 0 chooses for you.
};

struct Estimate {
  double value = 0;
  double standard_error = 0;  ///< Zero when the value is exact.
};

enum class StopReason : std::uint8_t { kDone, kOptimal, kTimeLimit };

struct Plan {
  Items items;                ///< Included items, then the rest from the best down.
  std::vector<double> gains;  ///< What each item adds to those before it.
  Estimate worth;
  StopReason stop_reason = StopReason::kDone;
  std::optional<double> bound;           ///< No fixed plan is worth more.
  std::optional<double> adaptive_bound;  ///< No policy is worth more.
  std::optional<double> confidence;      ///< The probability that both hold.
};

/// A point of a matroid's polytope, as an average of bases.
struct Fractional {
  std::vector<double> y;
  std::vector<Items> sets;
  std::vector<double> weights;
  Estimate worth;
};

}  // namespace smsm
