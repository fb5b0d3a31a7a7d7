#pragma once

#include <numeric>

#include "objectives/common/rows.hpp"

namespace smsm {

/// Replaces `numbers[t]` with `change(numbers[t])` for each target of a row, and returns the sum of
/// the old ones. Eight are read before any is written, since some processors hold a read back until
/// earlier writes have an address.
template <class Change>
double change_targets(const Matrix& matrix, Index item, double* numbers, const Change& change) {
  return matrix.visit_row(item, [=](const auto row) {
    double sum = 0;
    std::size_t k = 0;
    for (; k + kLanes <= row.size; k += kLanes) {
      std::array<std::size_t, kLanes> targets{};
      Lanes old{};
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        old[lane] = numbers[targets[lane] = row.target(k + lane)];
      for (std::size_t lane = 0; lane < kLanes; ++lane) numbers[targets[lane]] = change(old[lane]);
      sum += total(old);
    }
    for (; k < row.size; ++k) {
      double& number = numbers[row.target(k)];
      sum += std::exchange(number, change(number));
    }
    return sum;
  });
}

/// The open weight in each row of a pattern, kept current while targets close outright.
///
/// A target closes once, so a whole run costs one pass over the matrix, where lazy gains take
/// several. The weights must be whole, so that these sums have the very bits of fresh ones.
class OpenSums {
 public:
  /// Whether the sums would be exact, and the columns small enough to copy for each thread.
  static bool serve(const Matrix& reach, const std::vector<double>& weights) {
    constexpr double kLargestWhole = 0x1p53;
    constexpr std::size_t kMostEntries = std::size_t{1} << 24U;
    const auto whole = [](double weight) { return weight == std::floor(weight); };
    return reach.is_pattern() && reach.entries() <= kMostEntries &&
           std::all_of(weights.begin(), weights.end(), whole) &&
           std::accumulate(weights.begin(), weights.end(), 0.0) < kLargestWhole;
  }

  OpenSums(const Matrix& reach, const std::vector<double>& weights)
      : columns_(reach.transposed()), at_start_(reach.rows()) {
    const auto term = [w = weights.data()](std::size_t t, double) { return w[t]; };
    for (Index item = 0; item < reach.rows(); ++item)
      at_start_[item] = sum_over_row(reach, item, term);
  }

  void restart() { sums_ = at_start_; }
  double of(Index item) const { return sums_[item]; }

  /// Closes the targets of a row that are still `open`, without changing that array.
  void close(const Matrix& reach, Index item, const double* open) {
    closing_.clear();
    reach.for_each_in_row(item, [&](std::size_t t, double) {
      if (open[t] > 0) closing_.push_back(static_cast<Index>(t));
    });
    for (std::size_t k = 0; k < closing_.size(); ++k) {
      if (k + 1 < closing_.size()) prefetch_row(columns_, closing_[k + 1]);
      change_targets(columns_, closing_[k], sums_.data(),
                     [weight = open[closing_[k]]](double sum) { return sum - weight; });
    }
  }

 private:
  Matrix columns_;
  std::vector<double> at_start_;
  std::vector<double> sums_;
  Items closing_;
};

}  // namespace smsm
