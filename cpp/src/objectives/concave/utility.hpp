#pragma once

#include <algorithm>

#include "objectives/concave/utility_table.hpp"
#include "support/compensated_sum.hpp"
#include "support/elementary.hpp"

// Each utility g as a type, so that kernels are compiled for it. A value costs `kWork`, and g is
// flat from `kSaturation` on.
//
// A tangent of g is named by a `level`: the value of g where it touches, or for a utility with
// corners, where many tangents touch, its intercept. `level_at(total)` names a tangent that touches
// there, `ceiling(total)` is the highest level of use if no mean total is larger, and
// `step(level, size)` is how far a level of about that size should move at once.

namespace smsm {

template <class G>
struct SmoothUtility {  // NOLINT(bugprone-crtp-constructor-accessibility): has no state.
  static constexpr double kSaturation = kInfinity;

  static double level_at(double total) { return G::at(total); }
  static double ceiling(double total) { return G::at(total); }
  static double step(double /*level*/, double size) { return size; }
};

struct SqrtUtility : SmoothUtility<SqrtUtility> {
  static constexpr Work kWork = 3;
  static double at(double z) { return std::sqrt(z); }
  static Tangent tangent(double level) { return {level * level, 0.5 / level, level / 2, 0.5}; }
};

struct LogUtility : SmoothUtility<LogUtility> {
  static constexpr Work kWork = 10;
  static double at(double z) { return log_one_plus(z); }
  static Tangent tangent(double level) {
    const double slope = std::exp(-level);
    const double share = one_minus_exp(level);
    return {share / slope, slope, level - share, share};
  }
};

struct ExponentialUtility : SmoothUtility<ExponentialUtility> {
  static constexpr Work kWork = 8;
  static double at(double z) { return one_minus_exp(z); }
  static double step(double level, double size) { return std::min(size, 1.01 - level); }
  static Tangent tangent(double level) {
    const double reached = level < 1 - 1e-15 ? level : 1 - 1e-15;
    const double touch = log_one_plus(reached / (1 - reached));
    return {touch, 1 - reached, reached - (1 - reached) * touch, touch};
  }
};

struct ShareUtility : SmoothUtility<ShareUtility> {
  static constexpr Work kWork = 3;
  static double at(double z) { return z / (1 + z); }
  static double step(double level, double size) { return std::min(size, 1.01 - level); }
  static Tangent tangent(double level) {
    return {level / (1 - level), (1 - level) * (1 - level), level * level, 2 * level};
  }
};

struct CappedUtility {
  static constexpr Work kWork = 2;
  static constexpr double kSaturation = 1;
  static double at(double z) { return z < 1 ? z : 1; }
  static double level_at(double total) { return total < 1 ? 0 : 1; }
  static double ceiling(double /*total*/) { return 1; }
  static double step(double /*level*/, double /*size*/) { return 1; }
  static Tangent tangent(double level) { return {1, 1 - level, level, 1}; }
};

struct TabulatedUtility {
  static constexpr Work kWork = 14;
  static constexpr double kSaturation = kInfinity;
  const UtilityTable* table;
  double at(double z) const { return table->at(z); }
  double level_at(double total) const { return table->intercept_at(total); }
  double ceiling(double total) const { return table->at(total); }
  static double step(double /*level*/, double size) { return size; }
  Tangent tangent(double level) const { return table->tangent(level); }
};

template <class Visitor>
auto visit_utility(const ConcaveUtility& objective, const Visitor& visitor) {
  switch (objective.utility()) {
    case Utility::kSqrt:
      return visitor(SqrtUtility{});
    case Utility::kLog:
      return visitor(LogUtility{});
    case Utility::kExponential:
      return visitor(ExponentialUtility{});
    case Utility::kShare:
      return visitor(ShareUtility{});
    case Utility::kTabulated:
      return visitor(TabulatedUtility{objective.table()});
    default:
      return visitor(CappedUtility{});
  }
}

inline TargetModel model_of(const ConcaveUtility& objective) {
  return {objective.matrix(), objective.weights(), objective.rates()};
}

/// The objective when nothing is picked. The types above leave it out.
inline double value_at_zero(const ConcaveUtility& objective) {
  if (objective.table() == nullptr || objective.table()->at_zero() == 0) return 0;
  CompensatedSum weight;
  for (const double own : objective.weights()) weight.add(own);
  return weight.value() * objective.table()->at_zero();
}

}  // namespace smsm
