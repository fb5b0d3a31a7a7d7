#pragma once

#include <cmath>
#include <optional>

#include "smsm/distributions/distribution.hpp"

namespace smsm {

/// A law's survival by the logarithm of the level, as parabolas. Reading one is ten times as fast
/// as a logarithm and an error function.
class SurvivalCurve {
 public:
  static constexpr std::size_t kCells = 1024;

  /// Covers the positive levels from `low` to `high`, but for the cells in which a further point
  /// is off the parabola by more than `tolerance`, as at a kink or a step.
  SurvivalCurve(const Distribution& outcomes, Index item, double low, double high, double tolerance)
      : begin_(std::log(low)), cells_per_unit_(kCells / (std::log(high) - begin_)) {
    const auto survival = [&](double place) {
      return outcomes.survival(item, std::exp(begin_ + place / cells_per_unit_));
    };
    double right = survival(0);
    for (std::size_t cell = 0; cell < kCells; ++cell) {
      const auto place = static_cast<double>(cell);
      const double left = std::exchange(right, survival(place + 1));
      const double bend = 2 * (left + right) - 4 * survival(place + 0.5);
      Parabola& parabola = cells_.emplace_back(Parabola{left, right - left - bend, bend});
      if (!(std::abs(parabola(0.25) - survival(place + 0.25)) <= tolerance)) parabola.start = -1;
    }
  }

  /// Nothing where the curve does not cover the level.
  std::optional<double> operator()(double log_level) const {
    const double place = (log_level - begin_) * cells_per_unit_;
    if (!(place >= 0 && place < kCells)) return std::nullopt;
    const auto cell = static_cast<Index>(place);
    if (cells_[cell].start < 0) return std::nullopt;
    return std::clamp(cells_[cell](place - cell), 0.0, 1.0);
  }

 private:
  struct Parabola {
    double start;  // Negative if it does not fit.
    double slope;
    double bend;

    double operator()(double share) const { return start + share * (slope + share * bend); }
  };

  double begin_;
  double cells_per_unit_;
  std::vector<Parabola> cells_;
};

}  // namespace smsm
