#pragma once

#include "smsm/objectives/objective.hpp"

namespace smsm {

/// sum_j v_j x_j.
class Linear final : public NativeObjective {
 public:
  explicit Linear(std::vector<double> values);

  Index size() const override { return static_cast<Index>(values_.size()); }
  Work gain_work() const override { return 10; }
  std::unique_ptr<Realization> realization() const override;
  bool has_closed_form(const Drawing& drawing) const override {
    return drawing.outcomes.has_means(drawing.repeats);
  }
  std::unique_ptr<Evaluator> closed_form(const Drawing& drawing) const override;
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override;
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override;
  std::unique_ptr<Evaluator> scenario_evaluator(const Drawing& drawing) const override;
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override;

 private:
  std::vector<double> values_;
};

}  // namespace smsm
