#include "smsm/support/matrix.hpp"

#include <cstring>
#include <new>
#include <numeric>

#include "support/checks.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

constexpr std::size_t kTargetsAtOnce = 128;
// Scattered writes are asked for this many entries ahead.
constexpr std::size_t kWritesAhead = 16;

// Left uninitialized.
std::shared_ptr<void> allocate_bytes(std::size_t bytes) {
  const std::align_val_t alignment{bytes >= 2 * kHugePage ? kHugePage : 64};
  void* memory = ::operator new(bytes + 1, alignment);
  prefer_huge_pages(memory, bytes);
  return {memory, [alignment](void* block) { ::operator delete(block, alignment); }};
}

template <class T>
bool all_equal(Span<const T> values, Control& control) {
  std::atomic<bool> equal = true;
  parallel_for(
      control, values.size(), static_cast<Work>(values.size()),
      [&](std::size_t begin, std::size_t end, int) {
        const T* part = values.data() + begin;
        const auto differs = [first = values[0], part](std::size_t k) {
          return part[k] == first ? 0.0 : 1.0;
        };
        if (equal && vectorized([=] { return lane_sum(end - begin, differs, part); }) > 0) {
          equal = false;
        }
      });
  return equal;
}

template <class I>
void copy_starts(Span<const I> starts, std::size_t entries, std::size_t* copy) {
  for (std::size_t row = 0; row < starts.size(); ++row) {
    copy[row] = static_cast<std::size_t>(starts[row]);
    if (row == 0 ? copy[row] == 0 : copy[row] >= copy[row - 1] && copy[row] <= entries) continue;
    refuse("the sparse matrix is corrupt: indptr[", row, "] is ", starts[row],
           "; indptr must rise from 0 to at most ", entries, ", the number of entries");
  }
}

// Copies the targets of the rows that begin at `starts`, which ends with the next row's. Returns
// whether they rise within each row. Rows are short, so all are taken as one.
template <class I>
bool copy_targets(const I* targets, Span<const std::size_t> starts, std::size_t columns,
                  Index* copy) {
  const std::size_t begin = starts[0];
  const std::size_t end = starts.back();
  auto [strays, falls] = vectorized([=] {
    using Unsigned = std::make_unsigned_t<I>;
    const auto last = static_cast<Unsigned>(columns - 1);
    Unsigned signs = 0;
    std::size_t descents = 0;
    for (std::size_t first = begin; first < end; first += kTargetsAtOnce) {
      const std::size_t stop = std::min(first + kTargetsAtOnce, end);
      for (std::size_t k = first; k < stop; k += kLanes) read_ahead(targets + k);
      for (std::size_t k = first; k < stop; ++k) {
        const auto target = static_cast<Unsigned>(targets[k]);
        signs |= target | (last - target);
        copy[k] = static_cast<Index>(target);
      }
      unsigned own = 0;
      for (std::size_t k = std::max(first, begin + 1); k < stop; ++k)
        own += copy[k] <= copy[k - 1] ? 1U : 0U;
      descents += own;
    }
    return std::pair(static_cast<I>(signs) < 0, descents);
  });
  if (strays) {
    const auto [least, most] = std::minmax_element(targets + begin, targets + end);
    refuse("the sparse matrix is corrupt: it has the index ", *least < 0 ? *least : *most,
           "; indices must be at least 0 and below ", columns);
  }
  for (std::size_t row = 1; row + 1 < starts.size(); ++row) {
    const std::size_t first = starts[row];
    if (first > begin && first < starts[row + 1]) falls -= copy[first] <= copy[first - 1] ? 1 : 0;
  }
  return falls == 0;
}

}  // namespace

Matrix::Matrix(std::size_t rows, std::size_t columns)
    : rows_(checked_size("rows", rows)), columns_(checked_size("columns", columns)) {}

template <class T>
T* Matrix::allocate(std::size_t count) {
  const std::shared_ptr<void> block = allocate_bytes(count * sizeof(T));
  owners_.push_back(block);
  return static_cast<T*>(block.get());
}

template <class T>
Matrix Matrix::dense(const T* values, std::size_t rows, std::size_t columns,
                     std::shared_ptr<const void> owner) {
  Matrix matrix(rows, columns);
  if (values == nullptr && matrix.entries() > 0) refuse("the matrix's values are a null pointer");
  matrix.values_ = values;
  matrix.single_ = std::is_same_v<T, float>;
  matrix.owners_.push_back(std::move(owner));
  return matrix;
}

Matrix Matrix::dense(std::vector<double> values, std::size_t rows, std::size_t columns) {
  if (values.size() != Matrix(rows, columns).entries()) {
    refuse("a ", rows, " x ", columns, " matrix cannot be made of ", values.size(), " values");
  }
  const auto owner = std::make_shared<const std::vector<double>>(std::move(values));
  return dense(owner->data(), rows, columns, owner);
}

template <class I, class T>
Matrix Matrix::sparse(Span<const I> starts, Span<const I> targets, Span<const T> values,
                      std::size_t columns) {
  if (starts.empty()) refuse("the sparse matrix is corrupt: indptr is empty");
  Matrix matrix(starts.size() - 1, columns);
  auto* const own_starts = matrix.allocate<std::size_t>(starts.size());
  copy_starts(starts, std::min(targets.size(), values.size()), own_starts);
  matrix.starts_ = own_starts;

  const std::size_t entries = matrix.entries();
  auto* const own_targets = matrix.allocate<Index>(entries);
  matrix.targets_ = own_targets;
  Control control;
  T* own_values = nullptr;
  if (entries == 0 || all_equal(Span<const T>(values.data(), entries), control)) {
    matrix.lowest_ = matrix.highest_ = entries == 0 ? 0 : values[0];
  } else {
    matrix.values_ = own_values = matrix.allocate<T>(entries);
    matrix.single_ = std::is_same_v<T, float>;
  }

  std::atomic<bool> ordered = true;
  const auto copy_rows = [&](std::size_t begin, std::size_t end, int) {
    if (!copy_targets(targets.data(), {own_starts + begin, end - begin + 1}, columns, own_targets))
      ordered.store(false, std::memory_order_relaxed);
    if (own_values == nullptr) return;
    std::copy(values.data() + own_starts[begin], values.data() + own_starts[end],
              own_values + own_starts[begin]);
  };
  parallel_for(control, matrix.rows_, static_cast<Work>(entries), copy_rows);
  return ordered ? matrix : matrix.in_order();
}

Matrix Matrix::pattern(std::size_t rows, Span<const Columns> blocks, Control& control) {
  std::vector<std::size_t> first_columns{0};
  std::size_t entries = 0;
  for (const Columns& block : blocks) {
    first_columns.push_back(first_columns.back() + block.ends.size());
    entries += block.rows.size();
  }
  Matrix result(rows, first_columns.back());
  auto* const starts = result.allocate<std::size_t>(rows + 1);
  auto* const targets = result.allocate<Index>(entries);

  // Each part of the blocks fills its own stretch of every row, and needs a counter for each.
  const std::size_t parts = std::clamp<std::size_t>(entries / (4 * rows + 1), 1, control.threads());
  std::vector<std::vector<std::size_t>> next(parts, std::vector<std::size_t>(rows));
  const auto for_each_block = [&](Work each, const auto& body) {
    parallel_for(control, parts, each * static_cast<Work>(entries),
                 [&](std::size_t part, std::size_t end, int) {
                   Control own = Control::for_task(control);
                   for (; part < end; ++part) {
                     const std::size_t last = (part + 1) * blocks.size() / parts;
                     for (std::size_t b = part * blocks.size() / parts; b < last; ++b) {
                       body(blocks[b], static_cast<Index>(first_columns[b]), next[part].data());
                       own.spend(each * static_cast<Work>(blocks[b].rows.size()));
                     }
                   }
                 });
  };
  for_each_block(2, [](const Columns& block, Index, std::size_t* counts) {
    for (const Index row : block.rows) ++counts[row];
  });
  starts[0] = 0;
  for (std::size_t row = 0, position = 0; row < rows; starts[++row] = position) {
    for (std::vector<std::size_t>& own : next) position += std::exchange(own[row], position);
  }
  for_each_block(8, [targets](const Columns& block, Index column, std::size_t* places) {
    // Columns are short, and marking their ends spares a mispredicted branch for each.
    Items ended(block.rows.size() + 1);
    for (const std::size_t end : block.ends) ++ended[end];
    const Span<const Index> owners = block.rows;
    for (std::size_t k = 0; k < owners.size(); ++k) {
      prefetch(targets + places[owners[std::min(k + kWritesAhead, owners.size() - 1)]], 1);
      targets[places[owners[k]]++] = column += ended[k];
    }
  });
  result.starts_ = starts;
  result.targets_ = targets;
  result.lowest_ = result.highest_ = 1;
  return result;
}

// Sorts each row, and adds up repeated entries.
Matrix Matrix::in_order() const {
  Matrix result(rows_, columns_);
  auto* const starts = result.allocate<std::size_t>(static_cast<std::size_t>(rows_) + 1);
  auto* const targets = result.allocate<Index>(entries());
  auto* const values = result.allocate<double>(entries());
  std::vector<std::pair<Index, double>> row_entries;
  std::size_t size = starts[0] = 0;
  for (Index row = 0; row < rows_; ++row) {
    row_entries.clear();
    for_each_in_row(row, [&](std::size_t target, double value) {
      row_entries.emplace_back(static_cast<Index>(target), value);
    });
    const auto by_target = [](const auto& a, const auto& b) { return a.first < b.first; };
    std::stable_sort(row_entries.begin(), row_entries.end(), by_target);
    for (const auto& [target, value] : row_entries) {
      if (size > starts[row] && targets[size - 1] == target) {
        values[size - 1] += value;
      } else {
        targets[size] = target;
        values[size++] = value;
      }
    }
    starts[row + 1] = size;
  }
  result.starts_ = starts;
  result.targets_ = targets;
  if (is_pattern() && size == entries()) {
    result.lowest_ = result.highest_ = lowest_;
    result.owners_.pop_back();
  } else {
    result.values_ = values;
  }
  return result;
}

double Matrix::at(Index row, std::size_t column) const {
  return visit_row(row, [&](const auto& entries) {
    if constexpr (std::decay_t<decltype(entries)>::kDense) {
      return entries.value(column);
    } else {
      const Index* end = entries.targets + entries.size;
      const Index* found = std::lower_bound(entries.targets, end, static_cast<Index>(column));
      const bool stored = found != end && *found == static_cast<Index>(column);
      return stored ? entries.value(found - entries.targets) : 0.0;
    }
  });
}

void Matrix::require_within(const std::string& name, double low, double high,
                            const std::string& expected) const {
  if (lowest_ >= low && highest_ <= high) return;
  const auto strays = [low, high](std::size_t, double value) {
    return (value >= low ? 0.0 : 1.0) + (value <= high ? 0.0 : 1.0);
  };
  std::vector<char> faulty(rows_);
  Control control;
  parallel_for(control, rows_, static_cast<Work>(entries()),
               [&](std::size_t begin, std::size_t end, int) {
                 for (std::size_t row = begin; row < end; ++row) {
                   faulty[row] = visit_row(static_cast<Index>(row), [&](const auto& entries) {
                     return static_cast<char>(row_sum(entries, strays) > 0);
                   });
                 }
               });
  const auto row = static_cast<Index>(std::find(faulty.begin(), faulty.end(), 1) - faulty.begin());
  if (row == rows_) return;
  for_each_in_row(row, [&](std::size_t target, double value) {
    if (strays(target, value) == 0) return;
    refuse(name, "[", row, ", ", target, "] is ", value, "; ", name, " must be ", expected);
  });
}

Matrix Matrix::savings(std::vector<double> ceilings) const {
  if (ceilings.size() != static_cast<std::size_t>(columns_)) {
    refuse("there are ", ceilings.size(), " ceilings for ", columns_, " columns");
  }
  Matrix result = *this;
  result.lowest_ = result.highest_ = std::numeric_limits<double>::quiet_NaN();
  if (is_dense()) {
    const auto owner = std::make_shared<const std::vector<double>>(std::move(ceilings));
    result.ceilings_ = owner->data();
    result.owners_.push_back(owner);
    return result;
  }
  auto* values = result.allocate<double>(entries());
  result.values_ = values;
  result.single_ = false;
  for (Index row = 0; row < rows_; ++row) {
    for_each_in_row(row, [&](std::size_t target, double cost) {
      *values++ = positive_part(ceilings[target] - cost);
    });
  }
  return result;
}

Matrix Matrix::transposed(Span<const Index> rows) const {
  Matrix result(columns_, rows.size());
  const auto for_each_entry = [&](const auto& body) {
    for (std::size_t position = 0; position < rows.size(); ++position) {
      for_each_in_row(rows[position], [&](std::size_t target, double value) {
        if (value != 0 || !is_dense()) body(static_cast<Index>(position), target, value);
      });
    }
  };
  const auto columns = static_cast<std::size_t>(columns_);
  auto* const starts = result.allocate<std::size_t>(columns + 1);
  std::fill_n(starts, columns + 1, 0);
  for_each_entry([&](Index, std::size_t target, double) { ++starts[target + 1]; });
  std::partial_sum(starts, starts + columns + 1, starts);

  auto* const positions = result.allocate<Index>(starts[columns]);
  auto* const values = is_pattern() ? nullptr : result.allocate<double>(starts[columns]);
  // A dense view can change between the two passes, so no slot is left unset or overrun.
  if (is_dense()) std::fill_n(positions, starts[columns], 0);
  std::vector<std::size_t> next(starts, starts + columns);
  for_each_entry([&](Index position, std::size_t target, double value) {
    if (next[target] == starts[target + 1]) return;
    if (values != nullptr) values[next[target]] = value;
    positions[next[target]++] = position;
  });
  result.starts_ = starts;
  result.targets_ = positions;
  result.values_ = values;
  if (is_pattern()) result.lowest_ = result.highest_ = lowest_;
  return result;
}

Matrix Matrix::transposed() const {
  Items all(rows_);
  std::iota(all.begin(), all.end(), 0);
  return transposed(all);
}

template Matrix Matrix::dense(const float*, std::size_t, std::size_t, std::shared_ptr<const void>);
template Matrix Matrix::dense(const double*, std::size_t, std::size_t, std::shared_ptr<const void>);
template Matrix Matrix::sparse(Span<const std::int32_t>, Span<const std::int32_t>,
                               Span<const float>, std::size_t);
template Matrix Matrix::sparse(Span<const std::int32_t>, Span<const std::int32_t>,
                               Span<const double>, std::size_t);
template Matrix Matrix::sparse(Span<const std::int64_t>, Span<const std::int64_t>,
                               Span<const float>, std::size_t);
template Matrix Matrix::sparse(Span<const std::int64_t>, Span<const std::int64_t>,
                               Span<const double>, std::size_t);

}  // namespace smsm
