#pragma once

#include <cmath>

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

}  // namespace smsm
