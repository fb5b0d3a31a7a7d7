#pragma once

#include "objectives/common/concave_extension.hpp"
#include "objectives/information/covariance.hpp"
#include "smsm/distributions/distribution.hpp"

// Concave bounds on ln det(I + D K D / noise) / 2, from the work on maximum-entropy sampling.

namespace smsm {

/// A field, and what one draw of each of its sites gives.
struct Sensors {
  const Covariance& covariance;
  double noise;
  std::vector<double> means;                 ///< Of the outcome.
  std::vector<double> chances;               ///< Of an outcome above zero.
  std::size_t most_picked;                   ///< The number of distinct sites in a plan, at most.
  std::vector<std::vector<Atom>> laws = {};  ///< Above zero. NOLINT(*-redundant-member-init)
  std::vector<double> premiums = {};  ///< Added to each weight. NOLINT(*-redundant-member-init)

  std::size_t size() const { return means.size(); }
};

/// A bound on the relative error of a sum of this many products.
inline double rounding_error(std::size_t terms) {
  return static_cast<double>(terms + 8) * std::numeric_limits<double>::epsilon();
}

/// For any outcomes, any number of draws, and policies too.
std::unique_ptr<ConcaveMajorant> factorization_majorant(Sensors sensors);

/// For independent outcomes and one draw of a site at most. It bounds policies if each site has
/// only one outcome above zero.
std::unique_ptr<ConcaveMajorant> linx_majorant(Sensors sensors);

}  // namespace smsm
