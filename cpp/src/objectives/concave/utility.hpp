#pragma once

#include <algorithm>

#include "objectives/concave/utility_table.hpp"
#include "support/compensated_sum.hpp"

// Each utility g as a type, so that kernels are compiled for it.
//
// A tangent of g is named by a `level`: the value of g where it touches, or for a utility with
// corners, where many tangents touch, its intercept. `level_at(total)` names a tangent that touches
// there, `ceiling(total)` is the highest level of use if no mean total is larger, and
// `step(level, size)` is how far a level of about that size should move at once.

namespace smsm {

template <class G>
struct SmoothUtility {  // NOLINT(bugprone-crtp-constructor-accessibility): has no state.
  static double level_at(double total) { return G::at(total); }
  static double ceiling(double total) { return G::at(total); }
  static double step(double /*level*/, double size) { return size; }
};

struct SqrtUtility : SmoothUtility<SqrtUtility> {
  static constexpr bool kVectorizes = true;
  static double at(double z) { return std::sqrt(z); }
  static Tangent tangent(double level) { return {level * level, 0.5 / level, level / 2, 0.5}; }
};

struct LogUtility : SmoothUtility<LogUtility> {
  static constexpr bool kVectorizes = false;
  static double at(double z) { return std::log1p(z); }
  static Tangent tangent(double level) {
    const double share = -std::expm1(-level);
    return {std::expm1(level), std::exp(-level), level - share, share};
  }
};

struct ExponentialUtility : SmoothUtility<ExponentialUtility> {
  static constexpr bool kVectorizes = false;
  static double at(double z) { return -std::expm1(-z); }
  static double step(double level, double size) { return std::min(size, 1.01 - level); }
  static Tangent tangent(double level) {
    const double touch = -std::log1p(-std::min(level, 1 - 1e-15));
    return {touch, std::exp(-touch), at(touch) - std::exp(-touch) * touch, touch};
  }
};

struct CappedUtility {
  static constexpr bool kVectorizes = true;
  static double at(double z) { return z < 1 ? z : 1; }
  static double level_at(double total) { return total < 1 ? 0 : 1; }
  static double ceiling(double /*total*/) { return 1; }
  static double step(double /*level*/, double /*size*/) { return 1; }
  static Tangent tangent(double level) { return {1, 1 - level, level, 1}; }
};

struct TabulatedUtility {
  static constexpr bool kVectorizes = false;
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
    case Utility::kTabulated:
      return visitor(TabulatedUtility{objective.table()});
    default:
      return visitor(CappedUtility{});
  }
}

/// The objective when nothing is picked. The types above leave it out.
inline double value_at_zero(const ConcaveUtility& objective) {
  if (objective.table() == nullptr || objective.table()->at_zero() == 0) return 0;
  CompensatedSum weight;
  for (const double own : objective.weights()) weight.add(own);
  return weight.value() * objective.table()->at_zero();
}

}  // namespace smsm
