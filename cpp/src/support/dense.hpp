#pragma once

#include "smsm/support/control.hpp"

// The little dense linear algebra that the library needs. Unlike a BLAS, it counts its work, stops
// at a deadline, and gives the same bits on any processor and any number of threads.

namespace smsm {

/// A matrix that can be changed, which starts at zero.
class Dense {
 public:
  /// Rows are padded with zeros to a multiple of this, so that kernels have no ragged edge.
  static constexpr std::size_t kTile = 8;

  Dense() = default;
  Dense(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), values_(padded(rows) * padded(columns)) {}

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }
  std::size_t stride() const { return padded(columns_); }
  double* operator[](std::size_t row) { return values_.data() + row * stride(); }
  const double* operator[](std::size_t row) const { return values_.data() + row * stride(); }

 private:
  static std::size_t padded(std::size_t size) { return (size + kTile - 1) / kTile * kTile; }

  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  std::vector<double> values_;
};

/// The work of this many multiplications and additions in the functions below.
inline Work dense_work(double products) { return static_cast<Work>(products / 4); }

double dot(const double* first, const double* second, std::size_t size);

/// Adds the transpose of `left`, times as many rows of `right` from `first_row` on, to `sum`.
void add_product(const Dense& left, const Dense& right, std::size_t first_row, Dense& sum,
                 Control& control);

/// The transpose of `left` times `right`.
Dense product(const Dense& left, const Dense& right, Control& control);

/// Replaces the lower triangle with its Cholesky factor, or returns false if a pivot is not a
/// positive number.
bool cholesky(Dense& matrix, Control& control);

/// Multiplies each of `vectors`' rows by the inverse of the lower triangle of `factor`.
void solve_rows(const Dense& factor, Dense& vectors, Control& control);

}  // namespace smsm
