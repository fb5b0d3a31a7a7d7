#pragma once

#include <functional>

#include "smsm/objectives/evaluator.hpp"

namespace smsm {

using EvaluatorFactory = std::function<std::unique_ptr<Evaluator>()>;

/// An evaluator from `make`, which holds its incremental state against a recomputation.
///
/// Its value and gains are compared with those of a new evaluator that is put straight into the
/// same states, and a mismatch throws `std::logic_error`. Builds with SMSM_SELF_CHECK use it.
std::unique_ptr<Evaluator> checked_evaluator(Index n_items, EvaluatorFactory make);

}  // namespace smsm
