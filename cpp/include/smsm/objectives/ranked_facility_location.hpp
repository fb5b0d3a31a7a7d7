#pragma once

#include "smsm/objectives/objective.hpp"
#include "smsm/objectives/over_targets.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

/// Each target takes `ranks[0]` times its best offer b_jt x_j, `ranks[1]` times its second best,
/// and so on.
class RankedFacilityLocation final : public NativeObjective, public OverTargets {
 public:
  /// `ranks` never rise. No `weights` means ones.
  RankedFacilityLocation(Matrix benefits, std::vector<double> ranks,
                         std::vector<double> weights = {});

  /// The same with other weights. It shares the matrix, and reads none of its entries.
  RankedFacilityLocation with_weights(std::vector<double> weights) const;

  const std::vector<double>& weights() const override { return weights_; }
  const Matrix* offers() const override { return &benefits_; }
  std::shared_ptr<const Objective> part(Part chosen) const override;

  Index size() const override { return benefits_.rows(); }
  Work gain_work() const override {
    return 10 + static_cast<Work>(benefits_.mean_row_size() * (2 + ranks_.size()));
  }
  std::unique_ptr<Realization> realization() const override;
  double realization_bytes(Index /*picks*/) const override {
    return 8.0 * benefits_.columns() * static_cast<double>(ranks_.size());
  }
  bool has_closed_form(const Drawing& drawing) const override;
  bool uses_quadrature(const Drawing& drawing) const override;
  double closed_form_passes(const Drawing& drawing) const override;
  double expected_value(const Drawing& drawing, Span<const Move> states,
                        Control& control) const override;
  std::unique_ptr<Evaluator> closed_form(const Drawing& drawing) const override;
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override;
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override;
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override;

 private:
  Matrix benefits_;
  std::vector<double> ranks_;
  std::vector<double> weights_;
};

}  // namespace smsm
