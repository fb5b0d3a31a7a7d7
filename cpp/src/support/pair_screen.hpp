#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace smsm {

/// Points are packed this many side by side, so that one load serves several pairs.
inline constexpr std::size_t kPanelWidth = 48;
/// The points that are screened against a panel at once.
inline constexpr std::size_t kScreenedRows = 8;

/// Consecutive points of a panel. Coordinate d of point p is at `d * kPanelWidth + p`.
struct ScreenedPoints {
  const float* coordinates;
  const float* half_squares;  ///< At most half of each point's squared length.
  const float* limits;        ///< At least half of the squared distance that still matters to it.
};

/// Bit c of entry r stands for row r and column c.
using PairMask = std::array<std::uint64_t, kScreenedRows>;

/// The pairs of `kScreenedRows` rows and a whole panel of columns for which the two half squares,
/// less the dot product, are at most the limit of either point.
PairMask screen_pairs(const ScreenedPoints& rows, const ScreenedPoints& columns,
                      std::size_t dimensions);

}  // namespace smsm
