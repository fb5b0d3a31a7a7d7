#pragma once

#include <functional>
#include <optional>

#include "smsm/support/types.hpp"

namespace smsm {

inline constexpr std::int64_t kMaxSamples = 1'000'000'000;
inline constexpr std::int64_t kMaxRuns = 100'000'000;
inline constexpr std::int64_t kMaxSteps = 1'000'000;

struct Plan;

/// Where a search stood at one moment.
struct Milestone {
  double seconds = 0;
  double value = 0;
  double bound = kInfinity;
  const char* stage = "";  ///< The stage that got it there.
};

/// How far `Method::kAuto`, `Method::kExact` and `certify` search, and who hears of it.
struct SearchOptions {
  /// Stop once the proven gap is this small. Without `effort`, go on until it is.
  std::optional<double> gap = std::nullopt;
  /// A multiple of the default work.
  std::optional<double> effort = std::nullopt;
  /// Items to begin from. An infeasible set is repaired, and a feasible one is never lost.
  Items start = {};  // NOLINT(*-redundant-member-init): it lets braces leave it out.
  /// Whether to keep picks that add nothing.
  bool fill = true;

  /// Hears, on the calling thread, of each stage's first turn and of each improvement.
  std::function<void(const Milestone&)> on_milestone = nullptr;
  /// Runs while an exception, such as `Cancelled`, is on its way out of a search.
  /// Its argument works out the best plan so far, if there is one.
  std::function<void(const std::function<std::optional<Plan>()>&)> on_interrupt = nullptr;
};

/// What a result depends on besides the problem.
struct Options {
  std::uint64_t seed = 0;
  std::int64_t samples = 0;  ///< For each sampled expectation; 0 chooses for you.
  SearchOptions search = {};
};

struct Estimate {
  double value = 0;
  double standard_error = 0;  ///< Zero when the value is exact.
};

enum class StopReason : std::uint8_t { kDone, kOptimal, kTimeLimit, kGap };

struct Plan {
  Items items;                ///< Included items, then the rest from the best down.
  std::vector<double> gains;  ///< What each item adds to those before it.
  Estimate worth;
  StopReason stop_reason = StopReason::kDone;
  std::optional<double> bound;           ///< No fixed plan is worth more.
  std::optional<double> adaptive_bound;  ///< No policy is worth more.
  std::optional<double> confidence;      ///< The probability that both hold.
  /// Each improvement of the value or the bound.
  std::vector<Milestone> history = {};  // NOLINT(*-redundant-member-init): as for `start`.
  /// The objective's base cost less the value and the bound, where that is so large that the
  /// subtraction would lose digits.
  std::optional<double> cost = std::nullopt;
  std::optional<double> cost_bound = std::nullopt;
};

/// A point of a matroid's polytope, as an average of bases.
struct Fractional {
  std::vector<double> y;
  std::vector<Items> sets;
  std::vector<double> weights;
  Estimate worth;
};

}  // namespace smsm
