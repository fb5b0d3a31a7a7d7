#pragma once

#include <cmath>

#include "support/simd.hpp"

namespace smsm {

/// A sum that carries its own rounding errors along, so that it is right to the last digit or two
/// however many terms it has.
class CompensatedSum {
 public:
  void add(double term) {
    const double next = sum_ + term;
    const double kept = next - sum_;
    lost_ += (sum_ - (next - kept)) + (term - kept);
    sum_ = next;
  }
  double value() const { return std::isfinite(sum_) ? sum_ + lost_ : sum_; }

 private:
  double sum_ = 0;
  double lost_ = 0;
};

/// The same for `term(k)` with k below `count`, in lanes that vector instructions can fill.
template <class Term>
double compensated_lane_sum(std::size_t count, const Term& term) {
  return vectorized([=] {
    Lanes sums{};
    Lanes lost{};
    std::size_t k = 0;
    for (; k + kLanes <= count; k += kLanes) {
      SMSM_EACH_LANE (lane) {
        const double own = term(k + lane);
        const double next = sums[lane] + own;
        const double kept = next - sums[lane];
        lost[lane] += (sums[lane] - (next - kept)) + (own - kept);
        sums[lane] = next;
      }
    }
    CompensatedSum sum;
    for (; k < count; ++k) sum.add(term(k));
    for (const double part : sums) sum.add(part);
    if (std::isfinite(sum.value())) sum.add(total(lost));
    return sum.value();
  });
}

/// What two parts of a bound add up to at most. Where they cancel, their rounding errors do not.
inline double sum_at_most(double first, double second) {
  const double sum = first + second;
  return sum + 1e-15 * (std::abs(first) + std::abs(second) - std::abs(sum));
}

}  // namespace smsm
