#pragma once

#include "objectives/rows.hpp"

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
    thread_local std::vector<std::uint8_t> marks;
    benefits.visit_row(item, [&](auto row) {
      marks.resize(row.size);
      const std::size_t count = vectorized([=, beats = marks.data()] {
        std::size_t sum = 0;
        for (std::size_t t = 0; t < row.size; ++t)
          sum += beats[t] = row.value(t) * outcome > best[t] ? 1 : 0;
        return sum;
      });
      if (count > row.size / 12) return;
      targets_.resize(count + 1);  // With a spare entry, filling it needs no branch.
      Index* next = targets_.data();
      const std::uint8_t* const beats = marks.data();
      for (std::size_t t = 0; t < row.size; ++t) {
        *next = static_cast<Index>(t);
        next += beats[t];
      }
      targets_.pop_back();
      benefits_.resize(count);
      for (std::size_t k = 0; k < count; ++k) benefits_[k] = row.value(targets_[k]);
      known_ = true;
    });
  }

  /// Adds up `term(target, benefit)` in the lanes of a whole row, so that the bits are the same.
  template <class Term>
  double sum(const Term& term) const {
    Lanes sums{};
    for (std::size_t k = 0; k < targets_.size(); ++k) {
      const auto t = static_cast<std::size_t>(targets_[k]);
      sums[t % kLanes] += term(t, benefits_[k]);
    }
    return total(sums);
  }

 private:
  Items targets_;
  std::vector<double> benefits_;
  bool known_ = false;
};

}  // namespace smsm
