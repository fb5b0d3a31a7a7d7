#pragma once

#include <algorithm>

#include "support/compensated_sum.hpp"

namespace smsm {

/// Below this share of the highest that it has been, a sum is worked out anew. Taking a large term
/// back leaves its rounding error behind, and brings back no small term that it swallowed.
inline constexpr double kCancelledShare = 1.0 / 16;

/// A value that is kept up to date by adding its changes.
class RunningSum {
 public:
  void add(double change) {
    sum_.add(change);
    peak_ = std::max(peak_, sum_.value());
  }
  double value() const { return sum_.value(); }
  bool cancelled() const { return value() < kCancelledShare * peak_; }

 private:
  CompensatedSum sum_;
  double peak_ = 0;
};

}  // namespace smsm
