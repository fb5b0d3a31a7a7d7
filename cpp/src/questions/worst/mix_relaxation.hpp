#pragma once

#include "questions/worst/cases.hpp"

namespace smsm {

struct MixRelaxation {
  std::unique_ptr<Relaxation> relaxation;  ///< Null if `work` pays for too few steps.
  double confidence = 1;
  bool leaves_cases_out = false;
};

/// Linear bounds on the tail of some cases, before fixed costs. No plan's tail is above any mix of
/// its figures, so a mix of the cases' own linear bounds is one. The shares are multipliers like
/// any other, and move with those of the cases.
///
/// If a step on all cases is too dear, it takes those whose `figures` at a good `plan` are lowest.
///
/// Every figure counts as at most `ceiling`, which may fall between uses and must outlive the
/// result. That is much tighter where one pick would lift a case far above the others.
MixRelaxation mix_relaxation(const Cases& cases, const Items& plan,
                             const std::vector<double>& figures, const double& ceiling, double work,
                             Control& control);

}  // namespace smsm
