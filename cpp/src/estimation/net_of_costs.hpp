#pragma once

#include "estimation/expectations.hpp"
#include "objectives/common/neighborhood.hpp"

// Objectives know nothing of fixed costs. These forms take the costs off what they give, so that
// algorithms see net values. The problem must outlive an evaluator.

namespace smsm {

/// It charges the draws that are still unknown. One that was seen has been paid for.
std::unique_ptr<Evaluator> net_of_costs(std::unique_ptr<Evaluator> gross, const Problem& problem);

std::unique_ptr<Neighborhood> net_of_costs(std::unique_ptr<Neighborhood> gross,
                                           const Problem& problem, Span<const Index> candidates);

/// Its `gain_limits` stay gross, since submodularity bounds only the objective.
class NetExpectations final : public Expectations {
 public:
  /// `gross` are those of `truth` without its costs.
  NetExpectations(std::shared_ptr<const Expectations> gross, const Problem& truth);

  const Problem& truth() const override { return truth_; }
  std::unique_ptr<Evaluator> evaluator(Use use) const override {
    return net_of_costs(gross_->evaluator(use), truth_);
  }
  bool exact(Use use) const override { return gross_->exact(use); }
  double pass_work(Use use) const override { return gross_->pass_work(use); }
  Estimate value(Span<const Move> states, double seen, Purpose purpose,
                 Control& control) const override;
  GainLimits gain_limits(const Items& plan, const Items& items, int prefixes,
                         Control& control) const override {
    return gross_->gain_limits(plan, items, prefixes, control);
  }
  bool is_surrogate() const override { return gross_->is_surrogate(); }
  std::unique_ptr<Expectations> independent_copy(Control& control) const override;
  Bounds with_margin(Bounds bounds, Control& control) const override;

 private:
  std::shared_ptr<const Expectations> gross_;
  Problem truth_;
};

}  // namespace smsm
