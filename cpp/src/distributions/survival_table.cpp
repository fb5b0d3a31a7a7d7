#include "smsm/distributions/survival_table.hpp"

#include <algorithm>

namespace smsm {

SurvivalTable::SurvivalTable(double low, Span<const double> cells, double tail)
    : low_(low), tail_(tail) {
  for (std::size_t first = 0; first + kCellNumbers <= cells.size(); first += kCellNumbers) {
    const double* cell = cells.data() + first;
    const double width = cell[0] - (ends_.empty() ? low : ends_.back());
    if (!(width > 0)) continue;
    const double square = 2 * (cell[1] - 2 * cell[2] + cell[3]);
    ends_.push_back(cell[0]);
    cells_.push_back({width, cell[3], cell[1] - cell[3] - square, square, cell[4], 0});
  }
  for (std::size_t k = cells_.size(); k-- > 0;)
    cells_[k].excess = k + 1 < cells_.size() ? cells_[k + 1].excess_at(1) : tail;
}

std::size_t SurvivalTable::cell_of(double level) const {
  return std::upper_bound(ends_.begin(), ends_.end(), level) - ends_.begin();
}

double SurvivalTable::survival(double level) const {
  if (level < low_) return 1;
  const std::size_t k = cell_of(level);
  if (k == cells_.size()) return 0;
  const Cell& cell = cells_[k];
  const double u = (ends_[k] - level) / cell.width;
  return std::clamp(cell.at_end + u * (cell.linear + u * cell.square), 0.0, 1.0);
}

double SurvivalTable::excess(double level) const {
  if (level < low_) return low_ - level + excess(low_);
  const std::size_t k = cell_of(level);
  if (k == cells_.size()) return tail_;
  return std::max(cells_[k].excess_at((ends_[k] - level) / cells_[k].width), 0.0);
}

}  // namespace smsm
