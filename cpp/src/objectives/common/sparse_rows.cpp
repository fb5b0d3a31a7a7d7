#include "objectives/common/sparse_rows.hpp"

#include <numeric>

#include "objectives/common/rows.hpp"
#include "support/memory.hpp"

namespace smsm {
namespace {

// A bucket sort into equal ranges of value. It takes linear time, and few branches, unless the
// values crowd together.
class ValueSorter {
 public:
  // Puts the largest values first, and moves `indices` with them.
  void sort(Span<double> values, Index* indices) {
    const std::size_t size = values.size();
    double lowest = values[0];
    double highest = values[0];
    for (const double value : values) {
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
    const auto last = static_cast<double>(kBucketsPerEntry * size);
    const double scale = last / (highest - lowest);
    buckets_.resize(size);
    ends_.assign(kBucketsPerEntry * size + 1, 0);
    for (std::size_t k = 0; k < size; ++k) {
      const double place = (highest - values[k]) * scale;
      ++ends_[buckets_[k] = static_cast<std::size_t>(place < last ? place : last)];
    }
    std::size_t fullest = 0;
    std::size_t before = 0;
    for (std::size_t& end : ends_) {
      fullest = std::max(fullest, end);
      before += std::exchange(end, before);
    }
    entries_.resize(size);
    for (std::size_t k = 0; k < size; ++k) entries_[ends_[buckets_[k]]++] = {values[k], indices[k]};
    if (fullest > kMostInserted) sort_crowded_buckets();
    for (std::size_t k = 0; k < size; ++k) {
      std::size_t place = k;
      for (; place > 0 && values[place - 1] < entries_[k].first; --place) {
        values[place] = values[place - 1];
        indices[place] = indices[place - 1];
      }
      std::tie(values[place], indices[place]) = entries_[k];
    }
  }

 private:
  static constexpr std::size_t kBucketsPerEntry = 2;
  static constexpr std::size_t kMostInserted = 24;

  void sort_crowded_buckets() {
    std::size_t begin = 0;
    for (const std::size_t end : ends_) {
      if (end - begin > kMostInserted)
        std::sort(entries_.data() + begin, entries_.data() + end, std::greater<>());
      begin = end;
    }
  }

  std::vector<std::size_t> buckets_;
  std::vector<std::size_t> ends_;
  std::vector<std::pair<double, Index>> entries_;
};

}  // namespace

SparseRows SparseRows::transposed(std::size_t columns, Control& control) const {
  SparseRows result{std::vector<std::size_t>(columns + 2), large_zeros<Index>(indices.size()),
                    large_zeros<double>(values.size())};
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
    ValueSorter sorter;
    for (std::size_t row = begin; row < end; ++row) {
      const std::size_t size = starts[row + 1] - starts[row];
      if (size > 1) sorter.sort({&values[starts[row]], size}, &indices[starts[row]]);
    }
  };
  parallel_for(control, rows(), 20 * static_cast<Work>(indices.size()), sort_rows);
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
  if (matrix.row_size(first) != matrix.row_size(second)) return false;
  return matrix.visit_row(first, [&](const auto& one) {
    return matrix.visit_row(second, [&](const auto& other) {
      std::size_t k = 0;
      if constexpr (std::is_same_v<decltype(one), decltype(other)>) {
        while (k < one.size && one.target(k) == other.target(k) && one.value(k) == other.value(k))
          ++k;
      }
      return k == one.size;
    });
  });
}

}  // namespace smsm
