#include "support/statistics.hpp"

#include <cmath>

namespace smsm {

double normal_tail(double z) { return std::erfc(z / std::sqrt(2.0)) / 2; }

double normal_tail_quantile(double tail) {
  double low = -40;
  double high = 40;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    (normal_tail(middle) > tail ? low : high) = middle;
  }
  return high;
}

double Moments::standard_error() const {
  return weight > 1 ? unit * std::sqrt(squares / (weight - 1) / weight) : 0;
}

double bernstein_margin(const Moments& samples, double range, double risk) {
  if (samples.weight < 2) return range;
  const double logarithm = std::log(2 / risk);
  return std::sqrt(2 * logarithm) * samples.standard_error() +
         7 * range * logarithm / (3 * (samples.weight - 1));
}

}  // namespace smsm
