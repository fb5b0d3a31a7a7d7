#pragma once

#include "smsm/objectives/sum.hpp"

namespace smsm {

using Terms = std::vector<Sum::Term>;

/// The terms of a sum over shared items, with sums among them opened and those that count for
/// nothing left out. Any other objective is its own one term, which then must not outlive it.
Terms terms_of(const Objective& objective);

/// The term itself, if there is just one and it is not scaled.
std::shared_ptr<const Objective> sum_of(Terms terms);

/// These add up one part for each term of a sum over shared items.
std::unique_ptr<Evaluator> sum_evaluator(const Sum& sum,
                                         std::vector<std::unique_ptr<Evaluator>> parts);
std::unique_ptr<Relaxation> sum_relaxation(std::shared_ptr<const Sum> sum,
                                           std::vector<std::unique_ptr<Relaxation>> parts);

/// A pointer that owns nothing, for a part that outlives what is built on it.
template <class Part>
std::shared_ptr<const Part> borrowed(const Part& part) {
  return {std::shared_ptr<void>(), &part};
}

}  // namespace smsm
