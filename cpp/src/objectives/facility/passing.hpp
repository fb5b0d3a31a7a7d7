#pragma once

#include <algorithm>
#include <bitset>

#include "support/simd.hpp"

namespace smsm {

/// A bit for each entry of a row, set where `benefit * outcome` is above its target's level.
/// Setting them takes no branch.
class PassingEntries {
 public:
  /// Returns their number. Call it within `vectorized`.
  template <class Row>
  std::size_t mark(Row row, double outcome, const double* levels) {
    words_.resize((row.size + kWordBits - 1) / kWordBits);
    std::uint64_t* words = words_.data();
    std::size_t count = 0;
    for (std::size_t first = 0; first < row.size; first += kWordBits) {
      if constexpr (Row::kDense) {
        for (std::size_t line = 0; line < kWordBits; line += kLanes)
          read_ahead(row.stored() + std::min(first + line, row.size));
      }
      std::uint64_t word = 0;
      const std::size_t bits = std::min(kWordBits, row.size - first);
      for (std::uint64_t bit = 0; bit < bits; ++bit) {
        const std::size_t k = first + bit;
        word |= std::uint64_t{row.value(k) * outcome > levels[row.target(k)]} << bit;
      }
      count += ones(*words++ = word);
    }
    return count;
  }

  /// Writes the targets and benefits of the entries marked.
  template <class Row>
  void copy(Row row, Index* targets, double* benefits) const {
    for (std::size_t w = 0; w < words_.size(); ++w) {
      for (std::uint64_t word = words_[w]; word != 0; word &= word - 1) {
        const std::size_t k = w * kWordBits + ones(~word & (word - 1));
        *targets++ = static_cast<Index>(row.target(k));
        *benefits++ = row.value(k);
      }
    }
  }

 private:
  static constexpr std::size_t kWordBits = 64;

  static std::size_t ones(std::uint64_t word) { return std::bitset<kWordBits>(word).count(); }

  std::vector<std::uint64_t> words_;
};

}  // namespace smsm
