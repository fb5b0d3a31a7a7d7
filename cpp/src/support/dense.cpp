#include "support/dense.hpp"

#include <algorithm>

#include "support/parallel.hpp"
#include "support/wide_simd.hpp"

namespace smsm {
namespace {

static_assert(Dense::kTile == kLanes);

// A tile of this many rows of sums stays in the registers.
constexpr std::size_t kTileRows = 4;
// This many rows of the right factor stay in the second cache.
constexpr std::size_t kPanelRows = 128;

void add_tile(const double* left, std::size_t left_stride, const double* right, std::size_t stride,
              std::size_t depth, double* sum) {
  std::array<Lanes, kTileRows> tile{};
  for (std::size_t k = 0; k < depth; ++k, left += left_stride, right += stride) {
    for (std::size_t row = 0; row < kTileRows; ++row) {
      SMSM_EACH_LANE (lane) tile[row][lane] += left[row] * right[lane];
    }
  }
  for (std::size_t row = 0; row < kTileRows; ++row) {
    SMSM_EACH_LANE (lane) sum[row * stride + lane] += tile[row][lane];
  }
}

double inline_dot(const double* first, const double* second, std::size_t size) {
  return lane_sum(size, [=](std::size_t k) { return first[k] * second[k]; });
}

void substitute(const Dense& factor, double* vector, std::size_t size) {
  vectorized([&] {
    for (std::size_t k = 0; k < size; ++k)
      vector[k] = (vector[k] - inline_dot(factor[k], vector, k)) / factor[k][k];
  });
}

Work substitution_work(std::size_t size) { return static_cast<Work>(size * (20 + size / 4)); }

}  // namespace

double dot(const double* first, const double* second, std::size_t size) {
  return vectorized([=] { return inline_dot(first, second, size); });
}

void add_product(const Dense& left, const Dense& right, std::size_t first_row, Dense& sum,
                 Control& control) {
  for (std::size_t top = 0; top < left.rows(); top += kPanelRows) {
    const std::size_t depth = std::min(kPanelRows, left.rows() - top);
    const auto add_rows = [&](std::size_t begin, std::size_t end, int) {
      widely_vectorized([&] {
        for (std::size_t row = begin * kTileRows; row < end * kTileRows; row += kTileRows) {
          for (std::size_t column = 0; column < sum.columns(); column += kLanes) {
            add_tile(left[top] + row, left.stride(), right[first_row + top] + column, sum.stride(),
                     depth, sum[row] + column);
          }
        }
      });
    };
    parallel_for(control, (sum.rows() + kTileRows - 1) / kTileRows,
                 dense_work(static_cast<double>(depth * sum.rows() * sum.stride())), add_rows);
  }
}

Dense product(const Dense& left, const Dense& right, Control& control) {
  Dense result(left.columns(), right.columns());
  add_product(left, right, 0, result, control);
  return result;
}

bool cholesky(Dense& matrix, Control& control) {
  for (std::size_t k = 0; k < matrix.rows(); ++k) {
    substitute(matrix, matrix[k], k);
    const double pivot = matrix[k][k] - dot(matrix[k], matrix[k], k);
    if (!(pivot > 0 && pivot < kInfinity)) return false;
    matrix[k][k] = std::sqrt(pivot);
    control.spend(substitution_work(k));
  }
  return true;
}

void solve_rows(const Dense& factor, Dense& vectors, Control& control) {
  parallel_for(control, vectors.rows(),
               static_cast<Work>(vectors.rows()) * substitution_work(factor.rows()),
               [&](std::size_t begin, std::size_t end, int) {
                 for (std::size_t row = begin; row < end; ++row)
                   substitute(factor, vectors[row], factor.rows());
               });
}

}  // namespace smsm
