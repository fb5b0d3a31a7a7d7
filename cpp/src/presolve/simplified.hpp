#pragma once

#include "objectives/sum/terms.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// The objective's terms, each in the cheapest family that equals it under the problem's outcomes.
/// It reads a matrix only as far as it takes to tell that it is no other family's.
Terms simplified_terms(const Problem& problem, Control& control);

/// The same problem with those terms.
Problem simplified(const Problem& problem, Control& control);

/// Joins the terms of each family into one, which then has all of that family's abilities. It
/// copies their matrices, unless those are large.
Terms merged(const Terms& terms, Control& control);

/// The problem with these terms as its objective. It stays as it is if they are its own one term.
Problem with_terms(const Problem& problem, Terms terms);

}  // namespace smsm
