#pragma once

#include "smsm/objectives/objective.hpp"
#include "smsm/objectives/over_targets.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

/// Each target takes the best that it is offered: sum_t w_t max_j b_jt x_j.
class FacilityLocation final : public NativeObjective, public OverTargets {
 public:
  /// No `weights` means ones.
  explicit FacilityLocation(Matrix benefits, std::vector<double> weights = {});

  /// The benefit is what a cost saves against `unserved`, given once or for each target. An
  /// infinite cost and an absent sparse entry are out of reach.
  static FacilityLocation from_costs(const Matrix& costs, std::vector<double> unserved,
                                     std::vector<double> weights = {});

  /// The same with other weights. It shares the matrix, and reads none of its entries.
  FacilityLocation with_weights(std::vector<double> weights) const;

  const Matrix& matrix() const { return benefits_; }
  const std::vector<double>& weights() const override { return weights_; }
  const Matrix* offers() const override { return &benefits_; }
  std::shared_ptr<const Objective> part(Part chosen) const override;
  Span<const double> base_costs() const override;
  bool takes_best_offer() const override { return true; }
  /// What each item is worth alone, or nothing if that was not a by-product of checking the data.
  const std::vector<double>& totals() const { return totals_; }

  /// For each target, the first of `items` with the highest benefit, or -1 if none has any. With
  /// costs, an item that costs just what an unserved target does still serves it.
  Items assignment(const Items& items) const;

  Index size() const override { return benefits_.rows(); }
  Work gain_work() const override { return 10 + static_cast<Work>(benefits_.mean_row_size()); }
  double base_cost() const override { return base_cost_; }
  bool uses_quadrature(const Drawing& drawing) const override;
  double expected_value(const Drawing& drawing, Span<const Move> states,
                        Control& control) const override;
  double closed_form_passes(const Drawing& drawing) const override;
  std::unique_ptr<Realization> realization() const override;
  double realization_bytes(Index /*picks*/) const override { return 8.0 * benefits_.columns(); }
  bool has_closed_form(const Drawing& drawing) const override {
    return drawing.outcomes.has_tails();
  }
  std::unique_ptr<Evaluator> closed_form(const Drawing& drawing) const override;
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override;
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override;
  std::unique_ptr<Evaluator> scenario_evaluator(const Drawing& drawing) const override;
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override;

 private:
  friend class CostTerm;  // Presolve rewrites the costs.

  struct Costs {
    Matrix matrix;
    std::vector<double> unserved;
  };

  FacilityLocation(Matrix benefits, std::vector<double> weights, double base_cost);

  Matrix benefits_;
  std::vector<double> weights_;
  std::vector<double> totals_;
  double base_cost_;
  std::shared_ptr<const Costs> costs_;  ///< Null if the benefits were given.
};

}  // namespace smsm
