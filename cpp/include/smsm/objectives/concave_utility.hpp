#pragma once

#include "smsm/objectives/objective.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

enum class Utility : std::uint8_t {
  kSqrt,
  kLog,          ///< ln(1 + z)
  kExponential,  ///< 1 - exp(-z)
  kCapped,       ///< min(z, 1)
};

/// A concave utility of each target's total: sum_t w_t g(sum_j a_jt x_j / scale_t).
class ConcaveUtility final : public NativeObjective {
 public:
  /// `scales` has one entry, or one for each target. No `weights` means ones.
  ConcaveUtility(Matrix amounts, Utility utility, const std::vector<double>& scales = {1},
                 std::vector<double> weights = {});

  /// The same with other weights. It shares the matrix, and reads none of its entries.
  ConcaveUtility with_weights(std::vector<double> weights) const;

  const Matrix& matrix() const { return amounts_; }
  Utility utility() const { return utility_; }
  const std::vector<double>& rates() const { return rates_; }  ///< 1 / scale.
  const std::vector<double>& weights() const { return weights_; }

  Index size() const override { return amounts_.rows(); }
  Work gain_work() const override;
  std::unique_ptr<Realization> realization() const override;
  double realization_bytes(Index /*picks*/) const override { return 20.0 * amounts_.columns(); }
  bool has_closed_form(const Drawing& drawing) const override;
  std::unique_ptr<Evaluator> closed_form(const Drawing& drawing) const override;
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override;

 private:
  Matrix amounts_;
  Utility utility_;
  std::vector<double> rates_;
  std::vector<double> weights_;
};

}  // namespace smsm
