#pragma once

#include "smsm/objectives/covering.hpp"
#include "smsm/objectives/objective.hpp"
#include "smsm/objectives/over_targets.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

/// The weight of the targets that some item covers: sum_t w_t (1 - prod_j (1 - a_jt x_j)).
class Coverage final : public NativeObjective, public Covering, public OverTargets {
 public:
  /// No `weights` means ones.
  explicit Coverage(Matrix reach, std::vector<double> weights = {});

  /// The same with other weights. It shares the matrix, and reads none of its entries.
  Coverage with_weights(std::vector<double> weights) const;

  const Matrix& matrix() const override { return reach_; }
  const std::vector<double>& weights() const override { return weights_; }
  const Matrix* offers() const override { return &reach_; }
  std::shared_ptr<const Objective> part(Part chosen) const override;
  bool takes_best_offer() const override;

  /// Each target's chance of being covered by `items`. It is sampled only if means are unknown.
  std::vector<double> chances(const Items& items, const Distribution& outcomes) const;

  Index size() const override { return reach_.rows(); }
  double max_outcome() const override { return 1; }
  Work gain_work() const override { return 10 + static_cast<Work>(reach_.mean_row_size()); }
  std::unique_ptr<Realization> realization() const override;
  double realization_bytes(Index /*picks*/) const override { return 8.0 * reach_.columns(); }
  bool has_closed_form(const Drawing& drawing) const override;
  std::unique_ptr<Evaluator> closed_form(const Drawing& drawing) const override;
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override;
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override;
  std::unique_ptr<Evaluator> scenario_evaluator(const Drawing& drawing) const override;
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override;

 private:
  Matrix reach_;
  std::vector<double> weights_;
};

}  // namespace smsm
