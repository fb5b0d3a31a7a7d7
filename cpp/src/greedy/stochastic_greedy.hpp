#pragma once

#include "greedy/greedy.hpp"

namespace smsm {

/// The stochastic greedy algorithm of Mirzasoleiman et al. (2015): each pick is the best of
/// `sample_size` random items, so a plan costs that many gains for each pick. It stops when a
/// sample has nothing that fits. At the deadline, random items take the remaining places.
GreedyPlan stochastic_greedy(const Expectations& expectations, std::size_t sample_size,
                             Control& control);

}  // namespace smsm
