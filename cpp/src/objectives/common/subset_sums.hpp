#pragma once

#include "objectives/common/sparse_rows.hpp"

namespace smsm {

/// Sums of numbers over the rows of a pattern, by the method of the four Russians.
///
/// Targets that lie in the same rows are put side by side, in groups of four. A table holds the sum
/// of every subset of each group, and of two and four whole groups. A row then reads one entry of
/// the table for several of its targets. Nothing is subtracted, so no digit is lost.
class SubsetSums {
 public:
  /// About the work of building it, for each entry of the pattern.
  static constexpr Work kBuildWork = 4;

  /// Returns null if the rows have too little in common for it to pay.
  static std::shared_ptr<const SubsetSums> of(const Matrix& pattern, Control& control);

  /// Makes the table for a number at each target. It costs about four reads for each.
  void tabulate(const std::vector<double>& numbers, std::vector<double>& table) const;

  /// The entries of the table that add up to a row's sum.
  PatternRow row(Index item) const {
    return {rows_.pattern(item).data(), 1, rows_.pattern(item).size()};
  }

 private:
  Items order_;  // The targets, padded to whole blocks.
  SparseRows rows_;
};

}  // namespace smsm
