#pragma once

#include <algorithm>
#include <cmath>

namespace smsm {

/// P(Z > z) for a standard normal Z, accurate far into the tail.
double normal_tail(double z);

/// The z with P(Z > z) = `tail`.
double normal_tail_quantile(double tail);

/// A weighted mean and variance, updated in a way that loses no digits to a large mean.
struct Moments {
  double weight = 0;
  double mean = 0;
  /// The weighted sum of squared distances from the mean, in `unit`s so that it cannot overflow.
  double squares = 0;
  double unit = 0;

  void add(double value, double value_weight) { merge({value_weight, value}); }
  void merge(const Moments& other) {
    if (other.weight <= 0) return;
    const double shift = other.mean - mean;
    const double share = other.weight / (weight + other.weight);
    if (weight > 0) add_squares(weight * share, std::abs(shift));
    add_squares(other.squares, other.unit);
    // Starting from the heavier side keeps a rare huge value from cancelling the usual ones.
    mean = other.weight > weight ? other.mean - shift * (weight / (weight + other.weight))
                                 : mean + shift * share;
    weight += other.weight;
  }

  /// It takes each sample to have weight 1.
  double standard_error() const;

 private:
  void add_squares(double count, double size) {
    if (size == 0) return;
    if (size > unit) squares *= (unit / size) * (unit / size);
    unit = std::max(unit, size);
    squares += count * (size / unit) * (size / unit);
  }
};

/// How far the true mean may lie on one side of the mean of independent samples within a `range`,
/// except with probability `risk`: the empirical Bernstein bound of Maurer and Pontil (2009).
double bernstein_margin(const Moments& samples, double range, double risk);

}  // namespace smsm
