#pragma once

#include "smsm/distributions/distribution.hpp"
#include "smsm/objectives/evaluator.hpp"
#include "smsm/support/matrix.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

// What objectives with a row for each item have in common.

namespace smsm {

/// Adds up `term(target, value)` over an item's row.
template <class Term>
double sum_over_row(const Matrix& matrix, Index item, const Term& term) {
  return matrix.visit_row(item, [&](const auto& row) { return row_sum(row, term); });
}

/// The cost of a pass over `entries` of a matrix. Dense rows go through vector instructions.
inline Work pass_work(const Matrix& matrix, std::size_t entries) {
  return static_cast<Work>(matrix.is_dense() ? entries / 2 : entries);
}

inline Work row_work(const Matrix& matrix, Index item) {
  return 20 + pass_work(matrix, matrix.row_size(item));
}

inline Index item_of(Index item) { return item; }
inline Index item_of(const Move& move) { return move.item; }

template <class Entry>
Work rows_work(const Matrix& matrix, Span<const Entry> list) {
  Work work = 0;
  for (const Entry& entry : list) work += row_work(matrix, item_of(entry));
  return work;
}

/// Asks for the start of a sparse row. Such a row ends before the processor has noticed the stream.
inline void prefetch_row(const Matrix& matrix, Index item) {
  constexpr std::size_t kMostEntries = 512;
  matrix.visit_row(item, [](const auto& row) {
    using Row = std::decay_t<decltype(row)>;
    const std::size_t size = std::min(row.size, std::size_t{kMostEntries});
    if constexpr (!Row::kDense) prefetch(row.targets, size);
    if constexpr (!Row::kDense && !std::is_same_v<Row, PatternRow>) prefetch(row.values, size);
  });
}

/// Calls `body(k, worker)` for each of a list of items or moves, in parallel if that pays.
/// Each reads its row `passes` times.
template <class Entry, class Body>
void for_each_row(const Matrix& matrix, Span<const Entry> list, Work passes, Control& control,
                  const Body& body) {
  constexpr std::size_t kRowsAhead = 5;
  parallel_for(control, list.size(), rows_work(matrix, list) * passes,
               [&](std::size_t begin, std::size_t end, int worker) {
                 for (std::size_t k = begin, asked = begin; k < end; ++k) {
                   for (; asked < std::min(k + kRowsAhead, end); ++asked)
                     prefetch_row(matrix, item_of(list[asked]));
                   body(k, worker);
                 }
               });
}

/// How many passes over its row a move's outcomes take, on average.
inline Work positive_atoms(const Distribution& outcomes, Span<const Move> moves) {
  std::size_t atoms = 0;
  for (const Move& move : moves)
    atoms += std::max<std::size_t>(outcomes.atoms(move.item).size(), 2) - 1;
  return static_cast<Work>(atoms / std::max<std::size_t>(moves.size(), 1));
}

/// Enough rows to share among threads, if the rows are long enough for that to pay.
inline std::size_t row_batch_size(const Matrix& matrix) {
  return matrix.mean_row_size() >= 1000 ? 8 : 1;
}

/// Whether `weights` and every entry are whole numbers.
inline bool all_whole(const Matrix& matrix, const std::vector<double>& weights) {
  const auto fraction = [](std::size_t, double value) { return value - std::floor(value); };
  for (const double weight : weights) {
    if (fraction(0, weight) != 0) return false;
  }
  if (matrix.is_pattern()) return fraction(0, matrix.constant()) == 0;
  for (Index item = 0; item < matrix.rows(); ++item) {
    if (sum_over_row(matrix, item, fraction) != 0) return false;
  }
  return true;
}

}  // namespace smsm
