#pragma once

#include "objectives/common/rows.hpp"
#include "objectives/facility/passing.hpp"
#include "support/wide_simd.hpp"

namespace smsm {

/// The targets at which an item with a long dense row still beats the best offer.
///
/// While offers only rise, the rest of the row never matters again, and need not be read from
/// memory. A list is kept only once it is short, so all of them take at most 1/16 of a float64
/// matrix.
class Shortlist {
 public:
  static constexpr std::size_t kLeastTargets = 1024;

  bool known() const { return known_; }

  /// Keeps the targets where `benefit * outcome` is above `best`, if they are few.
  void try_to_learn(const Matrix& benefits, Index item, double outcome, const double* best) {
    thread_local PassingEntries passing;
    benefits.visit_row(item, [&](auto row) {
      if constexpr (decltype(row)::kDense) {
        if (!seems_short(row, outcome, best)) return;
        widely_vectorized([&] {
          const std::size_t count = passing.mark(row, outcome, best);
          if (count > row.size / kLeastSaving) return;
          targets_.resize(count);
          benefits_.resize(count);
          passing.copy(row, targets_.data(), benefits_.data());
          known_ = true;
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
    prefetch(targets_.data(), targets_.size());
    prefetch(benefits_.data(), benefits_.size());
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
  // A list has at most one in this many of the row's targets.
  static constexpr std::size_t kLeastSaving = 24;

  // A look at a few targets spares most of the passes that would find too many.
  template <class Row>
  static bool seems_short(Row row, double outcome, const double* best) {
    constexpr std::size_t kLooks = 64;
    std::size_t count = 0;
    for (std::size_t k = 0, t = 0; k < kLooks; ++k, t += (row.size / kLooks - 1) | 1U)
      count += static_cast<std::size_t>(row.value(t) * outcome > best[t]);
    return count <= kLooks / kLeastSaving + 2;
  }

  Items targets_;
  std::vector<double> benefits_;
  bool known_ = false;
};

}  // namespace smsm
