#pragma once

namespace smsm {

/// P(Z > z) for a standard normal Z, accurate far into the tail.
double normal_tail(double z);

/// The z with P(Z > z) = `tail`.
double normal_tail_quantile(double tail);

/// A weighted mean and variance, updated in a way that loses no digits to a large mean.
struct Moments {
  double weight = 0;
  double mean = 0;
  double squares = 0;  ///< The weighted sum of squared distances from the mean.

  void add(double value, double value_weight) { merge({value_weight, value, 0}); }
  void merge(const Moments& other) {
    if (other.weight <= 0) return;
    const double shift = other.mean - mean;
    const double share = other.weight / (weight + other.weight);
    squares += other.squares + shift * (shift * weight * share);
    mean += shift * share;
    weight += other.weight;
  }

  /// These two take each sample to have weight 1.
  double variance() const { return weight > 1 ? squares / (weight - 1) : 0; }
  double standard_error() const;
};

/// How far the true mean may lie on one side of the mean of independent samples within a `range`,
/// except with probability `risk`: the empirical Bernstein bound of Maurer and Pontil (2009).
double bernstein_margin(const Moments& samples, double range, double risk);

}  // namespace smsm
