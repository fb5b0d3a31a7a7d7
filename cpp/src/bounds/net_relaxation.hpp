#pragma once

#include "smsm/problem.hpp"

namespace smsm {

/// A relaxation whose weights are less the problem's fixed costs. The problem must outlive it.
std::unique_ptr<Relaxation> net_relaxation(const Problem& problem,
                                           std::unique_ptr<Relaxation> gross);

}  // namespace smsm
