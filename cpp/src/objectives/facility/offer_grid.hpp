#pragma once

#include <cstring>

#include "smsm/objectives/facility_location.hpp"
#include "support/simd.hpp"

namespace smsm {

/// The levels 2^(node / per_octave) for whole numbers `node`. A product of two is a third.
class GeometricLevels {
 public:
  /// A number as a mix of two neighbouring levels.
  struct Position {
    Index node;    ///< The highest that is not above it.
    double level;  ///< That node's.
    double upper;  ///< The share of the next node.
  };

  explicit GeometricLevels(Index per_octave = 1);

  /// Of each level to the one before.
  double ratio() const { return mantissas_[1]; }
  double level(Index node) const;
  /// Writes the levels of the nodes from `first` on.
  void fill(Index first, Span<double> out) const;

  /// Finds positions without a logarithm. A copy in a loop stays in registers.
  struct Finder {
    const Index* steps;
    const double* mantissas;
    const double* inverse_gaps;
    unsigned bucket_shift;
    Index per_octave;

    /// The number must be positive and normal.
    Position operator()(double number) const {
      std::uint64_t bits = 0;
      std::memcpy(&bits, &number, sizeof bits);
      const std::uint64_t fraction = bits & kFractionMask;
      const double mantissa = from_bits(fraction | kExponentBias << kFractionBits);
      auto step = static_cast<std::size_t>(steps[fraction >> bucket_shift]);
      step += mantissa >= mantissas[step + 1] ? 1 : 0;
      const Index octave = static_cast<Index>(bits >> kFractionBits) - Index{kExponentBias};
      return {octave * per_octave + static_cast<Index>(step),
              from_bits(bits - fraction) * mantissas[step],
              (mantissa - mantissas[step]) * inverse_gaps[step]};
    }
  };

  Finder finder() const {
    return {steps_.data(), mantissas_.data(), inverse_gaps_.data(), bucket_shift_, per_octave_};
  }
  Position position(double number) const { return finder()(number); }

 private:
  static constexpr unsigned kFractionBits = 52;
  static constexpr std::uint64_t kFractionMask = (std::uint64_t{1} << kFractionBits) - 1;
  static constexpr std::uint64_t kExponentBias = 1023;

  static double from_bits(std::uint64_t bits) {
    double number = 0;
    std::memcpy(&number, &bits, sizeof number);
    return number;
  }

  Index per_octave_;
  std::vector<double> mantissas_;  // The levels from 1 to 2.
  std::vector<double> inverse_gaps_;
  Items steps_;  // The node below each of equal buckets, none of which holds two levels.
  unsigned bucket_shift_ = kFractionBits;
};

/// Facility location's offers, benefit times outcome, moved onto geometric levels.
///
/// Each benefit and each outcome goes at random to the level below or above it, keeping its mean.
/// The best offer is convex in each offer, so its expectation can only rise (the Edmundson-Madansky
/// bound). What lies beyond an outcome's top level is counted in full, as if it had no rival. The
/// result is again a monotone submodular problem with independent draws. It lies above the true one
/// by about the square of the levels' spacing, and it can be computed exactly.
class OfferGrid {
 public:
  /// Anything less counts as 0.
  static constexpr double kLeast = std::numeric_limits<double>::min();

  /// One draw of an item, which gives 0 or one of `size` levels from the node `first` on.
  struct Law {
    Index first = 0;
    Index size = 0;
    double mean = 0;
    double tail = 0;                    ///< The mean excess over the top level.
    std::vector<double> chances;        ///< Of each level, and then `kLanes` zeros.
    std::vector<double> reached;        ///< The chance of each level or a higher one, and then 0.
    std::vector<double> partial_means;  ///< From the levels below each, and then from all.
    std::vector<double> excesses;       ///< Over each level.
  };

  /// The `size` levels from the node `first` on that matter to a target. An offer below them goes
  /// to 0 or to the first, which adds at most `slack` to the best offer.
  struct Window {
    Index first = 0;
    Index size = 0;
    double bottom = 0;  ///< The first level.
    double slack = 0;
  };

  /// An item's offer to a target. The law's level i falls on the window's level `offset + i`, or
  /// with the chance `upper` on the next.
  struct Offer {
    const Law& law;
    double benefit;
    double level;  ///< The one at or below the benefit.
    double upper;
    Index offset;
  };

  /// About how many levels a law gets. Small problems get many.
  static double levels_for(const Matrix& benefits);

  /// It costs a pass over the matrix, and `levels` excesses for each law.
  OfferGrid(const FacilityLocation& objective, const Drawing& drawing, double levels,
            Control& control);

  const GeometricLevels& levels() const { return levels_; }
  const std::vector<Law>& laws() const { return laws_; }
  std::size_t law_of(Index item) const { return laws_.size() == 1 ? 0 : item; }
  const Law& law(Index item) const { return laws_[law_of(item)]; }
  const Window& window(std::size_t target) const { return windows_[target]; }
  /// The mean size of a window.
  Work window_size() const { return window_size_; }

  Offer offer(const Law& law, std::size_t target, double benefit) const {
    const auto [node, level, upper] = levels_.position(benefit);
    return {law, benefit, level, upper, node + law.first - windows_[target].first};
  }

  /// Calls `body(target, offer)` for each offer of an item that may be above 0.
  template <class Body>
  void for_each_offer(Index item, const Body& body) const {
    const Law& own = law(item);
    if (own.size == 0) return;
    benefits_.for_each_in_row(item, [&](std::size_t t, double benefit) {
      if (benefit >= kLeast) body(t, offer(own, t, benefit));
    });
  }

  /// E max(X - level, 0) on the grid.
  double excess(const Law& law, double level) const;

 private:
  const Matrix& benefits_;
  GeometricLevels levels_;
  std::vector<Law> laws_;
  std::vector<Window> windows_;
  Work window_size_ = 0;
};

/// The two ends of a narrow interval within which `holds`, which is false for low positive levels
/// and true for high ones, turns true. The search starts from `guess`.
template <class Predicate>
std::pair<double, double> turning_point(double guess, const Predicate& holds, int halvings = 14) {
  constexpr double kLowest = 1e-300;
  constexpr double kHighest = 1e300;
  double low = std::clamp(guess, kLowest, kHighest);
  double high = low;
  while (low > kLowest && holds(low)) high = std::exchange(low, low / 4);
  if (low == high) {
    while (high < kHighest && !holds(high)) low = std::exchange(high, high * 4);
  }
  for (int halving = 0; halving < halvings; ++halving) {
    const double middle = (low + high) / 2;
    (holds(middle) ? high : low) = middle;
  }
  return {low, high};
}

}  // namespace smsm
