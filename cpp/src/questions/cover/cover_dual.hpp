#pragma once

#include "questions/cover/set_cover.hpp"

// The Lagrangian dual of set cover. For any multipliers u >= 0 on the elements, no cover costs less
// than sum_i u_i + sum_j min(0, r_j), where the reduced cost r_j is c_j less the u of set j.

namespace smsm {

struct CoverDual {
  double bound = 0;                   ///< With the instance's fixed cost.
  std::vector<double> multipliers;    ///< By the elements' names.
  std::vector<double> reduced_costs;  ///< By the sets' numbers.
  std::vector<double> primal;         ///< The same. It approaches the linear program's solution.
};

/// For each element of a whole instance, the least that any set asks for each of its elements.
std::vector<double> first_multipliers(const SetCover& whole);

/// Raises the bound on a feasible `cover` from some multipliers, by the volume algorithm (Barahona
/// and Anbil 2000), for up to `steps` steps or until it passes `cutoff`.
///
/// A step reads only a core of sets with low reduced costs. Now and then all sets are priced, which
/// gives the bound and the next core (Caprara, Fischetti and Toth 1999).
CoverDual ascend_cover(const SetCover& whole, const SetCover& cover,
                       std::vector<double> multipliers, double cutoff, int steps, Control& control);

/// The names of the sets in use, and of each element's `count` sets of least reduced cost.
Items core_sets(const SetCover& cover, const CoverDual& dual, std::size_t count, Control& control);

/// The names of the sets that a cover which costs at most `cutoff` may hold.
Items sets_within(const SetCover& cover, const CoverDual& dual, double cutoff);

}  // namespace smsm
