#pragma once

#include "objectives/information/covariance.hpp"
#include "smsm/objectives/evaluator.hpp"

// A field with features is a linear model with normal weights. What readings tell about those
// weights takes no room for each pair of a site and a reading.

namespace smsm {

/// The picks past which a factor for the weights is cheaper than one for the readings.
inline std::size_t many_picks(const Covariance& covariance) { return 2 * covariance.terms(); }

/// Whether that factor is cheap however few the picks are.
inline bool has_few_features(const Covariance& covariance) {
  return covariance.has_features() && covariance.terms() <= 64;
}

/// Is `early` until there are `many_picks`, or with few features until a reading is strong. From
/// then on a gain or a change takes the square of the number of features, whatever the sites.
std::unique_ptr<Realization> weight_posterior(const Covariance& covariance, double noise,
                                              std::unique_ptr<Realization> early);

/// For whole draws whose outcome is 1, in a plan that grows. A site takes in the readings only when
/// its gain is asked for (Hemmi et al. 2022), so lazy greedy never reads most sites again.
std::unique_ptr<Evaluator> lazy_posterior(const Covariance& covariance, double noise);

}  // namespace smsm
