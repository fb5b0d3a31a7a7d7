#pragma once

#include "smsm/objectives/objective.hpp"
#include "smsm/objectives/over_targets.hpp"

namespace smsm {

enum class Utility : std::uint8_t {
  kSqrt,
  kLog,          ///< ln(1 + z)
  kExponential,  ///< 1 - exp(-z)
  kCapped,       ///< min(z, 1)
  kTabulated,    ///< A `UtilityFunction`.
  kShare,        ///< z / (1 + z)
};

/// Writes g at each of `totals` to `out`, or NaN where g is not defined.
using UtilityFunction = std::function<void(Span<const double> totals, double* out)>;

class UtilityTable;

/// A concave utility of each target's total: sum_t w_t g(sum_j a_jt x_j / scale_t).
class ConcaveUtility final : public NativeObjective, public OverTargets {
 public:
  /// `scales` has one entry, or one for each target. No `weights` means ones.
  ConcaveUtility(Matrix amounts, Utility utility, const std::vector<double>& scales = {1},
                 std::vector<double> weights = {});
  /// `utility` is tabulated here, to about seven digits and never too low, and is not kept. It must
  /// be concave, never falling and at least 0 for the totals that outcomes of 1 can reach, or this
  /// throws `AssumptionError`. If it stops being so further out, that sets `max_outcome`.
  ConcaveUtility(Matrix amounts, const UtilityFunction& utility,
                 const std::vector<double>& scales = {1}, std::vector<double> weights = {});

  /// The same with other weights. It shares the matrix, and reads none of its entries.
  ConcaveUtility with_weights(std::vector<double> weights) const;

  const Matrix& matrix() const { return amounts_; }
  Utility utility() const { return utility_; }
  const UtilityTable* table() const { return table_.get(); }   ///< Null for a named utility.
  const std::vector<double>& rates() const { return rates_; }  ///< 1 / scale.
  const std::vector<double>& weights() const override { return weights_; }
  const Matrix* offers() const override { return &amounts_; }
  std::shared_ptr<const Objective> part(Part chosen) const override;

  Index size() const override { return amounts_.rows(); }
  double max_outcome() const override;
  Work gain_work() const override;
  std::unique_ptr<Realization> realization() const override;
  double realization_bytes(Index /*picks*/) const override { return 20.0 * amounts_.columns(); }
  bool has_closed_form(const Drawing& drawing) const override;
  std::unique_ptr<Evaluator> closed_form(const Drawing& drawing) const override;
  double closed_form_passes(const Drawing& drawing) const override;
  bool uses_quadrature(const Drawing& drawing) const override;
  double expected_value(const Drawing& drawing, Span<const Move> states,
                        Control& control) const override;
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override;
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override;
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override;

 private:
  void adopt_scales(const std::vector<double>& scales);

  Matrix amounts_;
  Utility utility_;
  std::shared_ptr<const UtilityTable> table_;
  std::vector<double> rates_;
  std::vector<double> weights_;
};

}  // namespace smsm
