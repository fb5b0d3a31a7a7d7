#pragma once

#include "objectives/common/rows.hpp"
#include "objectives/facility/passing.hpp"
#include "support/memory.hpp"
#include "support/wide_simd.hpp"

namespace smsm {

/// Room for a shortlist of each row. It is one block, since faulting in and freeing a block for
/// each list would cost as much as filling them.
class ShortlistStore {
 public:
  /// A list has at most one in this many of the row's targets.
  static constexpr std::size_t kLeastSaving = 12;

  explicit ShortlistStore(const Matrix& benefits)
      : width_(benefits.columns() / kLeastSaving),
        targets_(untouched<Index>(benefits.rows() * width_)),
        benefits_(untouched<double>(benefits.rows() * width_)) {}

  Index* targets(Index item) { return targets_.get() + item * width_; }
  double* benefits(Index item) { return benefits_.get() + item * width_; }

 private:
  std::size_t width_;
  Untouched<Index> targets_;
  Untouched<double> benefits_;
};

/// The targets at which an item with a long dense row still beats the best offer.
///
/// While offers only rise, the rest of the row never matters again, and need not be read from
/// memory. A list is kept only once it is short, so all of them take at most 1/8 of a float64
/// matrix.
class Shortlist {
 public:
  static constexpr std::size_t kLeastTargets = 1024;

  bool known() const { return targets_ != nullptr; }

  /// Keeps the targets where `benefit * outcome` is above `best`, if they are few.
  void try_to_learn(const Matrix& benefits, Index item, double outcome, const double* best,
                    ShortlistStore& store) {
    thread_local PassingEntries passing;
    benefits.visit_row(item, [&](auto row) {
      if constexpr (decltype(row)::kDense) {
        if (!seems_short(row, outcome, best)) return;
        widely_vectorized([&] {
          const std::size_t count = passing.mark(row, outcome, best);
          if (count > row.size / kLeastSaving) return;
          targets_ = store.targets(item);
          benefits_ = store.benefits(item);
          size_ = count;
          passing.copy(row, targets_, benefits_);
        });
      }
    });
  }

  /// Calls `body(target, benefit)` for each target kept.
  template <class Body>
  void for_each(const Body& body) const {
    for (std::size_t k = 0; k < size_; ++k)
      body(static_cast<std::size_t>(targets_[k]), benefits_[k]);
  }

  void read_ahead() const {
    prefetch(targets_, size_);
    prefetch(benefits_, size_);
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
    size_ = kept;
    return total(sums);
  }

 private:
  static constexpr std::size_t kLeastSaving = ShortlistStore::kLeastSaving;

  // A look at a few targets spares most of the passes that would find too many.
  template <class Row>
  static bool seems_short(Row row, double outcome, const double* best) {
    constexpr std::size_t kLooks = 64;
    std::size_t count = 0;
    for (std::size_t k = 0, t = 0; k < kLooks; ++k, t += (row.size / kLooks - 1) | 1U)
      count += static_cast<std::size_t>(row.value(t) * outcome > best[t]);
    return count <= kLooks / kLeastSaving + 2;
  }

  Index* targets_ = nullptr;
  double* benefits_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace smsm
