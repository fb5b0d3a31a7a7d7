#pragma once

#include "smsm/support/matrix.hpp"

namespace smsm {

/// Compressed sparse rows that the library builds for itself, and so need no checks.
struct SparseRows {
  std::vector<std::size_t> starts{0};
  Items indices;
  std::vector<double> values;  ///< Empty if only the pattern matters.

  Index rows() const { return static_cast<Index>(starts.size() - 1); }
  void end_row() { starts.push_back(indices.size()); }

  Span<const Index> pattern(std::size_t row) const {
    return {indices.data() + starts[row], starts[row + 1] - starts[row]};
  }
  SparseRow<double> row(std::size_t row) const {
    return {indices.data() + starts[row], values.data() + starts[row],
            starts[row + 1] - starts[row]};
  }

  Matrix as_matrix(std::size_t columns) const {
    const std::vector<std::int64_t> firsts(starts.begin(), starts.end());
    const std::vector<std::int64_t> targets(indices.begin(), indices.end());
    return Matrix::sparse<std::int64_t, double>(firsts, targets, values, columns);
  }

  /// By a counting sort, so each column lists its rows in rising order.
  SparseRows transposed(std::size_t columns, Control& control) const;

  /// Puts each row's largest values first.
  void sort_rows_by_value(Control& control);
};

/// A sparse copy of a dense matrix that is mostly zeros; any other matrix as it is.
Matrix without_zeros(const Matrix& matrix);

/// Whether two rows have the same entries.
bool same_rows(const Matrix& matrix, Index first, Index second);

/// Targets whose state has changed since the gains were last brought up to date.
class ChangedTargets {
 public:
  explicit ChangedTargets(std::size_t targets) : listed_(targets), list_(targets + 1) {}

  void add(std::size_t target) {
    list_[size_] = static_cast<Index>(target);
    size_ += 1 - std::exchange(listed_[target], 1);
  }
  void add_all() {
    for (std::size_t target = 0; target < listed_.size(); ++target) add(target);
  }

  /// Calls `body(target)` for each, and forgets it.
  template <class Body>
  void drain(const Body& body) {
    while (size_ > 0) {
      const auto target = static_cast<std::size_t>(list_[--size_]);
      listed_[target] = 0;
      body(target);
    }
  }

 private:
  std::vector<std::uint16_t> listed_;  // A char could alias anything, which slows the loops.
  Items list_;
  std::size_t size_ = 0;
};

}  // namespace smsm
