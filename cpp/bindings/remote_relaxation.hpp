#pragma once

#include "bindings.hpp"

namespace smsm::bindings {

/// `open(most_draws, of_policies)` gives a session on all shards, or None if some has no
/// relaxation.
std::unique_ptr<Relaxation> remote_relaxation(py::handle open, Index size, const Drawing& drawing,
                                              BoundTarget bounded);

void bind_remote_relaxation(py::module_& module);

}  // namespace smsm::bindings
