#pragma once

#include "solver/search.hpp"

namespace smsm {

/// Greedy's first pass alone can outlast a deadline, and its first gains make a poor plan. So where
/// gains are costly, this gives a rough plan from a few random ones, and elsewhere no picks.
///
/// If the deadline leaves little more than greedy's time, it also improves that plan by swaps and
/// hands it to the search. Greedy still gets over half of the time.
Items draft_for(Search& search, Control& control);

}  // namespace smsm
