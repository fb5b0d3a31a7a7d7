#pragma once

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// A problem that is easier to solve than the one stated, and the way back. It has the same items
/// and the same best plans. Its objective is simplified, and is rid of a multiple.
class Reduction {
 public:
  struct Steps {
    bool merges = true;  ///< That copies matrices, which only a search repays.
    /// Constant terms, and what a large `unserved` adds to every plan with a pick. After the
    /// latter, a plan without any cannot be restored.
    bool drops_constants = true;
  };

  Reduction(const Problem& stated, Steps steps, Control& control);

  const Problem& problem() const { return problem_; }
  /// A stated value is this many times a reduced one, but for the constants.
  double scale() const { return scale_; }
  bool can_restore(const Plan& plan) const { return saved_ == 0 || !plan.items.empty(); }

  Plan restored(Plan plan) const;
  /// Options whose listeners hear of restored values. This object must outlive them.
  Options restoring(Options options) const;

  /// `solve(problem, options)` on the reduced problem, and on the stated one if that is needed.
  template <class Solve>
  Plan solve(const Options& options, const Solve& solve) const {
    Plan plan = solve(problem_, restoring(options));
    return can_restore(plan) ? restored(std::move(plan)) : solve(stated_, options);
  }

 private:
  double restored(double value) const { return scale_ * value + saved_ + constant_; }

  const Problem& stated_;
  double scale_ = 1;
  double constant_ = 0;
  double saved_ = 0;
  double paid_ = 0;
  Problem problem_;
};

}  // namespace smsm
