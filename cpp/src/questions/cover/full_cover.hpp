#pragma once

#include <optional>

#include "questions/cover/set_cover.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// The set cover that it takes to reach `goal`, apart from the problem's constraint. There is one
/// if the objective is a `Covering`, each item covers each target surely or never, and the goal
/// needs every target with weight that can be reached. Its sets are the items.
std::optional<SetCover> as_set_cover(const Problem& problem, double goal,
                                     const std::vector<double>& costs, Control& control);

}  // namespace smsm
