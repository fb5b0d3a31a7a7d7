#pragma once

#include "smsm/support/types.hpp"

namespace smsm {

/// The survival function of a law that only its owner can compute, as a parabola on each of some
/// cells.
class SurvivalTable {
 public:
  /// The numbers that describe a cell: its upper end; the survival at its lower end, its middle and
  /// just below its upper end; and how far the parabola through those may be off.
  static constexpr std::size_t kCellNumbers = 5;

  /// The survival is 1 below `low`. `tail` is the excess over the last cell.
  SurvivalTable(double low, Span<const double> cells, double tail);

  double survival(double level) const;
  /// The cells' errors are added, so it errs upward.
  double excess(double level) const;

 private:
  struct Cell {
    double width;
    double
        at_end;  // The survival is at_end + u (linear + u square), a share u below the upper end.
    double linear;
    double square;
    double error;
    double excess;  // Over the upper end.

    double excess_at(double u) const {
      return excess + width * u * (at_end + error + u * (linear / 2 + u * square / 3));
    }
  };

  std::size_t cell_of(double level) const;

  double low_;
  double tail_;
  std::vector<double> ends_;
  std::vector<Cell> cells_;
};

}  // namespace smsm
