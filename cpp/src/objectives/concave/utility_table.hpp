#pragma once

#include <algorithm>
#include <cstring>

#include "objectives/targets/target_relaxation.hpp"
#include "smsm/objectives/concave_utility.hpp"

namespace smsm {

/// A concave polygon just above a user's utility g.
///
/// Cells of a logarithmic grid are halved until g is nearly straight on each. A concave g rises
/// above a chord by at most twice what it does in the middle, so each knot is lifted by that much,
/// and the polygon is their upper hull. It is exactly concave however noisy g is, and a bound on it
/// is a bound on g. Making it takes about 100,000 values of g, and reading it constant time.
class UtilityTable {
 public:
  /// `least` is the smallest positive amount, and `reach` the largest total at outcomes of 1.
  UtilityTable(const UtilityFunction& function, double least, double reach);

  double at_zero() const { return at_zero_; }
  double reach() const { return reach_; }
  /// How many times `reach` a total may be.
  double max_outcome() const { return max_outcome_; }

  /// g(total) - g(0).
  double at(double total) const {
    const Piece& piece = piece_at(total);
    return piece.intercept + piece.slope * total;
  }
  double intercept_at(double total) const { return piece_at(total).intercept; }

  /// The tangent with this intercept, or with the highest that there is.
  Tangent tangent(double intercept) const;

 private:
  struct Piece {
    double end;
    double intercept;
    double slope;
  };

  // A float's leading bits rise with it, and cut each octave into 1,024 buckets.
  static std::int64_t bucket_of(double total) {
    std::int64_t bits = 0;
    std::memcpy(&bits, &total, sizeof bits);
    return bits / static_cast<std::int64_t>(std::uint64_t{1} << 42U);
  }

  const Piece& piece_at(double total) const {
    const std::int64_t bucket = std::clamp(bucket_of(total), first_bucket_, last_bucket_);
    const Piece* piece = pieces_.data() + first_pieces_[bucket - first_bucket_];
    while (total > piece->end) ++piece;
    return *piece;
  }

  void index_pieces();

  double reach_;
  double at_zero_ = 0;
  double max_outcome_ = kInfinity;
  std::vector<Piece> pieces_;  // The last has no end.
  Items first_pieces_;         // For each bucket.
  std::int64_t first_bucket_ = 0;
  std::int64_t last_bucket_ = 0;
};

}  // namespace smsm
