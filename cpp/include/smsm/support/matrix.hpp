#pragma once

#include <algorithm>
#include <memory>
#include <string>

#include "smsm/support/control.hpp"
#include "smsm/support/types.hpp"

namespace smsm {

// The forms that a row can take. Each has `size` entries, and entry k is `value(k)` at `target(k)`.

template <class T>
struct DenseRow {
  static constexpr bool kDense = true;
  const T* values;
  std::size_t size;
  const T* stored() const { return values; }
  std::size_t target(std::size_t k) const { return k; }
  double value(std::size_t k) const { return values[k]; }
};

/// What each cost saves against its target's ceiling, worked out as it is read.
template <class T>
struct SavingsRow {
  static constexpr bool kDense = true;
  const T* costs;
  const double* ceilings;
  std::size_t size;
  const T* stored() const { return costs; }
  std::size_t target(std::size_t k) const { return k; }
  double value(std::size_t k) const {
    const double saving = ceilings[k] - costs[k];
    return saving > 0 ? saving : 0;
  }
};

template <class T>
struct SparseRow {
  static constexpr bool kDense = false;
  const Index* targets;
  const T* values;
  std::size_t size;
  std::size_t target(std::size_t k) const { return static_cast<std::size_t>(targets[k]); }
  double value(std::size_t k) const { return values[k]; }
};

/// A sparse row whose entries are all equal, as in a matrix of who reaches whom.
struct PatternRow {
  static constexpr bool kDense = false;
  const Index* targets;
  double constant;
  std::size_t size;
  std::size_t target(std::size_t k) const { return static_cast<std::size_t>(targets[k]); }
  double value(std::size_t /*k*/) const { return constant; }
};

/// An immutable items x targets matrix of float or double. Copies share the data.
class Matrix {
 public:
  /// A view of row-major `values`, which `owner` (or else the caller) keeps alive.
  template <class T>
  static Matrix dense(const T* values, std::size_t rows, std::size_t columns,
                      std::shared_ptr<const void> owner = nullptr);
  static Matrix dense(std::vector<double> values, std::size_t rows, std::size_t columns);

  /// A checked copy of compressed sparse rows, so that nothing the caller does later can send an
  /// index out of range. Entries may be in any order, and repeated ones add up.
  template <class I, class T>
  static Matrix sparse(Span<const I> starts, Span<const I> targets, Span<const T> values,
                       std::size_t columns);

  /// Consecutive columns: each lists its distinct rows, up to its end.
  struct Columns {
    Span<const Index> rows;
    Span<const std::size_t> ends;
  };
  /// A sparse matrix of ones, from columns that it trusts.
  static Matrix pattern(std::size_t rows, Span<const Columns> blocks, Control& control);

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  bool is_dense() const { return starts_ == nullptr; }
  bool is_pattern() const { return !is_dense() && values_ == nullptr; }
  /// Every entry of a pattern.
  double constant() const { return lowest_; }
  std::size_t entries() const { return start(rows_); }
  std::size_t row_size(Index row) const { return start(row + 1) - start(row); }
  std::size_t mean_row_size() const { return entries() / std::max<std::size_t>(rows_, 1); }

  /// Calls `visitor` with the row in its own form, so that each form gets its own machine code.
  template <class Visitor>
  decltype(auto) visit_row(Index row, Visitor&& visitor) const {
    const std::size_t first = start(row);
    const std::size_t size = start(row + 1) - first;
    if (is_pattern()) return visitor(PatternRow{targets_ + first, lowest_, size});
    const auto visit = [&](const auto* values) -> decltype(auto) {
      using T = std::remove_const_t<std::remove_pointer_t<decltype(values)>>;
      if (!is_dense()) return visitor(SparseRow<T>{targets_ + first, values + first, size});
      if (ceilings_ != nullptr) return visitor(SavingsRow<T>{values + first, ceilings_, size});
      return visitor(DenseRow<T>{values + first, size});
    };
    if (single_) return visit(static_cast<const float*>(values_));
    return visit(static_cast<const double*>(values_));
  }

  /// Calls `body(target, value)` for each stored entry of a row, in the order of the targets.
  template <class Body>
  void for_each_in_row(Index row, Body&& body) const {
    visit_row(row, [&](const auto& entries) {
      for (std::size_t k = 0; k < entries.size; ++k) body(entries.target(k), entries.value(k));
    });
  }

  /// Takes constant time if dense, and a binary search if sparse.
  double at(Index row, std::size_t column) const;

  /// Throws, naming the first offender, unless every stored entry is from `low` to `high`.
  void require_within(const std::string& name, double low, double high,
                      const std::string& expected) const;

  /// max(ceiling - entry, 0) for each stored entry. A dense matrix is not copied.
  Matrix savings(std::vector<double> ceilings) const;

  /// The sparse transpose of some rows: its entry (t, p) is this matrix's (rows[p], t).
  /// A dense matrix's zeros are left out, and a sparse one's are kept.
  Matrix transposed(Span<const Index> rows) const;
  Matrix transposed() const;

 private:
  Matrix(std::size_t rows, std::size_t columns);

  std::size_t start(Index row) const {
    const auto position = static_cast<std::size_t>(row);
    return is_dense() ? position * static_cast<std::size_t>(columns_) : starts_[position];
  }
  template <class T>
  T* allocate(std::size_t count);
  Matrix in_order() const;

  Index rows_;
  Index columns_;
  const std::size_t* starts_ = nullptr;
  const Index* targets_ = nullptr;
  const void* values_ = nullptr;
  const double* ceilings_ = nullptr;
  bool single_ = false;
  // The range of the entries where it is known, which spares `require_within` a pass.
  double lowest_ = std::numeric_limits<double>::quiet_NaN();
  double highest_ = std::numeric_limits<double>::quiet_NaN();
  std::vector<std::shared_ptr<const void>> owners_;
};

}  // namespace smsm
