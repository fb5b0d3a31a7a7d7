#pragma once

#include <bitset>

#include "objectives/common/rows.hpp"

namespace smsm {

/// The targets at which an item with a long dense row still beats the best offer.
///
/// While offers only rise, the rest of the row never matters again, and need not be read from
/// memory. A list is kept only once it is short, so all of them take at most 1/8 of a float64
/// matrix.
class Shortlist {
 public:
  static constexpr std::size_t kLeastTargets = 1024;

  bool known() const { return known_; }

  /// Keeps the targets where `benefit * outcome` is above `best`, if they are few.
  void try_to_learn(const Matrix& benefits, Index item, double outcome, const double* best) {
    thread_local std::vector<std::uint64_t> words;
    benefits.visit_row(item, [&](auto row) {
      if constexpr (decltype(row)::kDense) {
        if (!seems_short(row, outcome, best)) return;
        words.resize((row.size + kWordBits - 1) / kWordBits);
        vectorized([&] {
          const std::size_t count = mark(row, outcome, best, words.data());
          if (count <= row.size / kLeastSaving) keep(row, words, count);
        });
      }
    });
  }

  /// Calls `body(target, benefit)` for each target kept.
  template <class Body>
  void for_each(const Body& body) const {
    for (std::size_t k = 0; k < targets_.size(); ++k)
      body(static_cast<std::size_t>(targets_[k]), benefits_[k]);
  }

  /// Adds up `term(target, benefit)` in the lanes of a whole row, so that the bits are the same.
  /// On the way it drops the targets where `benefit * outcome` is no longer above `best`.
  template <class Term>
  double sum_and_prune(const Term& term, double outcome, const double* best) {
    Lanes sums{};
    std::size_t kept = 0;
    for_each([&](std::size_t t, double benefit) {
      sums[t % kLanes] += term(t, benefit);
      targets_[kept] = static_cast<Index>(t);
      benefits_[kept] = benefit;
      kept += static_cast<std::size_t>(benefit * outcome > best[t]);
    });
    targets_.resize(kept);
    benefits_.resize(kept);
    return total(sums);
  }

 private:
  static constexpr std::size_t kWordBits = 64;
  // A list has at most one in this many of the row's targets.
  static constexpr std::size_t kLeastSaving = 12;

  static std::size_t ones(std::uint64_t word) { return std::bitset<kWordBits>(word).count(); }

  // A look at a few targets spares most of the passes that would find too many.
  template <class Row>
  static bool seems_short(Row row, double outcome, const double* best) {
    constexpr std::size_t kLooks = 64;
    std::size_t count = 0;
    for (std::size_t k = 0, t = 0; k < kLooks; ++k, t += (row.size / kLooks - 1) | 1U)
      count += static_cast<std::size_t>(row.value(t) * outcome > best[t]);
    return count <= kLooks / kLeastSaving + 2;
  }

  // Sets a bit for each target to keep, which takes no branch, and returns their number.
  template <class Row>
  static std::size_t mark(Row row, double outcome, const double* best, std::uint64_t* words) {
    std::size_t count = 0;
    for (std::size_t first = 0; first < row.size; first += kWordBits) {
      for (std::size_t line = 0; line < kWordBits; line += kLanes)
        read_ahead(row.stored() + std::min(first + line, row.size));
      std::uint64_t word = 0;
      const std::size_t bits = std::min(kWordBits, row.size - first);
      for (std::uint64_t bit = 0; bit < bits; ++bit)
        word |= std::uint64_t{row.value(first + bit) * outcome > best[first + bit]} << bit;
      count += ones(*words++ = word);
    }
    return count;
  }

  template <class Row>
  void keep(Row row, const std::vector<std::uint64_t>& words, std::size_t count) {
    targets_.resize(count);
    benefits_.resize(count);
    for (std::size_t k = 0, w = 0; k < count; ++w) {
      for (std::uint64_t word = words[w]; word != 0; word &= word - 1, ++k) {
        const std::size_t t = w * kWordBits + ones(~word & (word - 1));
        targets_[k] = static_cast<Index>(t);
        benefits_[k] = row.value(t);
      }
    }
    known_ = true;
  }

  Items targets_;
  std::vector<double> benefits_;
  bool known_ = false;
};

}  // namespace smsm
