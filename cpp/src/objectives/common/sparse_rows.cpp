#include "objectives/common/sparse_rows.hpp"

#include <numeric>

#include "objectives/common/rows.hpp"

namespace smsm {

SparseRows SparseRows::transposed(std::size_t columns, Control& control) const {
  SparseRows result{std::vector<std::size_t>(columns + 2), Items(indices.size()),
                    std::vector<double>(values.size())};
  for (const Index column : indices) ++result.starts[column + 2];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  for (Index row = 0; row < rows(); ++row) {
    for (std::size_t k = starts[row]; k < starts[row + 1]; ++k) {
      const std::size_t place = result.starts[indices[k] + 1]++;
      result.indices[place] = row;
      if (!values.empty()) result.values[place] = values[k];
    }
    control.spend(5 * static_cast<Work>(pattern(row).size()));
  }
  result.starts.pop_back();
  return result;
}

void SparseRows::sort_rows_by_value(Control& control) {
  const auto sort_rows = [&](std::size_t begin, std::size_t end, int) {
    std::vector<std::pair<double, Index>> entries;
    for (std::size_t row = begin; row < end; ++row) {
      entries.clear();
      for (std::size_t k = starts[row]; k < starts[row + 1]; ++k)
        entries.emplace_back(values[k], indices[k]);
      std::sort(entries.begin(), entries.end(), std::greater<>());
      for (std::size_t k = 0; k < entries.size(); ++k)
        std::tie(values[starts[row] + k], indices[starts[row] + k]) = entries[k];
    }
  };
  parallel_for(control, rows(), 40 * static_cast<Work>(indices.size()), sort_rows);
}

Matrix without_zeros(const Matrix& matrix) {
  constexpr double kMostDensity = 0.25;  // A sparse entry costs about four dense ones.
  if (!matrix.is_dense()) return matrix;
  double room = kMostDensity * static_cast<double>(matrix.entries());
  for (Index row = 0; row < matrix.rows() && room >= 0; ++row)
    room -= sum_over_row(matrix, row, [](std::size_t, double a) { return a != 0 ? 1.0 : 0.0; });
  return room >= 0 ? matrix.transposed().transposed() : matrix;
}

bool same_rows(const Matrix& matrix, Index first, Index second) {
  bool same = matrix.row_size(first) == matrix.row_size(second);
  for (const auto& pair : {std::pair(first, second), std::pair(second, first)}) {
    matrix.for_each_in_row(pair.first, [&](std::size_t target, double value) {
      same = same && matrix.at(pair.second, target) == value;
    });
  }
  return same;
}

}  // namespace smsm
