#pragma once

#include "solver/state.hpp"

namespace smsm {

/// Chooses the core of local search anew if the work has grown enough since the last time, or if
/// the incumbent has left it.
///
/// The core holds the elite's items and those with the best reduced costs, or a random choice until
/// there is a dual. Its size follows the work so far, so that indexing it stays a small share.
void renew_core(SearchState& state, Control& control);

}  // namespace smsm
