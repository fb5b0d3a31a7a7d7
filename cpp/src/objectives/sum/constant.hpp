#pragma once

#include "smsm/objectives/objective.hpp"

namespace smsm {

/// The same value whatever is picked. It has every ability, so that it costs a sum none.
class Constant final : public NativeObjective {
 public:
  Constant(double amount, Index items);

  double amount() const { return amount_; }

  Index size() const override { return items_; }
  Work gain_work() const override { return 1; }
  std::unique_ptr<Realization> realization() const override;
  bool has_closed_form(const Drawing& drawing) const override {
    return drawing.outcomes.independent();
  }
  std::unique_ptr<Evaluator> closed_form(const Drawing& drawing) const override;
  std::unique_ptr<Evaluator> scenario_evaluator(const Drawing& drawing) const override {
    return closed_form(drawing);
  }
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override;
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget /*bounded*/) const override {
    return scenario_relaxation(drawing);
  }
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override;

 private:
  double amount_;
  Index items_;
};

}  // namespace smsm
