#pragma once

#include <algorithm>

#include "smsm/objectives/concave_utility.hpp"

// Each utility g as a type, so that kernels are compiled for it.
//
// A tangent of g is named by a `level`: the value of g where it touches, or for the capped utility,
// whose tangents all touch at 1, its intercept.

namespace smsm {

struct Tangent {
  double touch;
  double slope;
  double intercept;
  double intercept_rate;  ///< Its derivative by the level.
};

struct SqrtUtility {
  static double at(double z) { return std::sqrt(z); }
  static Tangent tangent(double level) { return {level * level, 0.5 / level, level / 2, 0.5}; }
};

struct LogUtility {
  static double at(double z) { return std::log1p(z); }
  static Tangent tangent(double level) {
    const double share = -std::expm1(-level);
    return {std::expm1(level), std::exp(-level), level - share, share};
  }
};

struct ExponentialUtility {
  static double at(double z) { return -std::expm1(-z); }
  static Tangent tangent(double level) {
    const double touch = -std::log1p(-std::min(level, 1 - 1e-15));
    return {touch, std::exp(-touch), at(touch) - std::exp(-touch) * touch, touch};
  }
};

struct CappedUtility {
  static double at(double z) { return z < 1 ? z : 1; }
  static Tangent tangent(double level) { return {1, 1 - level, level, 1}; }
};

template <class Visitor>
auto visit_utility(Utility utility, const Visitor& visitor) {
  switch (utility) {
    case Utility::kSqrt:
      return visitor(SqrtUtility{});
    case Utility::kLog:
      return visitor(LogUtility{});
    case Utility::kExponential:
      return visitor(ExponentialUtility{});
    default:
      return visitor(CappedUtility{});
  }
}

}  // namespace smsm
