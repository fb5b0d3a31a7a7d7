#pragma once

#include "smsm/objectives/objective.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

class Covariance;  // Not part of the public interface.

/// What sensors tell about a Gaussian field: ln det(I + D K D / noise) / 2 with D = diag(sqrt(x)).
///
/// The covariance K may be singular. If it is indefinite, a call that meets a negative variance
/// throws `AssumptionError`, and `check` always does.
class InformationGain final : public NativeObjective {
 public:
  explicit InformationGain(Matrix covariance, double noise = 1);

  /// K is `features` times its transpose, and is never built.
  static InformationGain from_features(Matrix features, double noise = 1);

  /// For the library's own use.
  InformationGain(std::shared_ptr<const Covariance> prior, double noise);
  const Covariance& prior() const { return *prior_; }

  /// Throws if it was made from features.
  const Matrix& covariance() const;
  double noise() const { return noise_; }

  Index size() const override;
  Work gain_work() const override { return 30; }
  std::unique_ptr<Realization> realization() const override;
  std::unique_ptr<Realization> realization_on(Span<const Index> items) const override;
  double realization_bytes(Index picks) const override;
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override;
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override;
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override;
  std::unique_ptr<ConcaveExtension> concave_extension(const Drawing& drawing,
                                                      BoundTarget bounded) const override;
  double rounding() const override;
  void verify(Control& control) const override;

 private:
  std::shared_ptr<const Covariance> prior_;
  double noise_;
};

}  // namespace smsm
