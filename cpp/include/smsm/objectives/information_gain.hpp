#pragma once

#include "smsm/objectives/objective.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

/// What sensors tell about a Gaussian field: ln det(I + D K D / noise) / 2 with D = diag(sqrt(x)).
///
/// The covariance K may be singular. If it is indefinite, a call that meets a negative variance
/// throws `AssumptionError`, and `check` always does.
class InformationGain final : public NativeObjective {
 public:
  explicit InformationGain(Matrix covariance, double noise = 1);

  const Matrix& covariance() const { return covariance_; }
  double noise() const { return noise_; }

  Index size() const override { return covariance_.rows(); }
  Work gain_work() const override { return 30; }
  std::unique_ptr<Realization> realization() const override;
  std::unique_ptr<Realization> realization_on(Span<const Index> items) const override;
  double realization_bytes(Index picks) const override { return 8.0 * size() * (picks + 1.0); }
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override;
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override;
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override;
  std::unique_ptr<ConcaveExtension> concave_extension(const Drawing& drawing,
                                                      BoundTarget bounded) const override;
  void verify(Control& control) const override;

 private:
  Matrix covariance_;
  double noise_;
};

}  // namespace smsm
