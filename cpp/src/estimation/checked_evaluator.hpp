#pragma once

#include <functional>

#include "smsm/objectives/objective.hpp"

namespace smsm {

using EvaluatorFactory = std::function<std::unique_ptr<Evaluator>()>;

/// An evaluator from `make`, which holds its incremental state against a recomputation.
///
/// Its value and gains are compared with those of a new evaluator that is put straight into the
/// same states, and a mismatch throws `std::logic_error`. Builds with SMSM_SELF_CHECK use it.
std::unique_ptr<Evaluator> checked_evaluator(const Objective& objective, EvaluatorFactory make);

}  // namespace smsm
