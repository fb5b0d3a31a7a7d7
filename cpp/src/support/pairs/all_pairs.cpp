#include "support/pairs/all_pairs.hpp"

#include <algorithm>

#include "support/simd.hpp"

namespace smsm {
namespace {

// So many rows stay in the cache until they are mirrored.
constexpr std::size_t kBandRows = 16;

// It never falls as the number rises, so all of a range rounds alike if its ends do.
double rounded_square(double square) {
  constexpr std::uint64_t kLastBit = std::uint64_t{1} << 22U;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &square, sizeof bits);
  bits = (bits + kLastBit / 2) & ~(kLastBit - 1);
  std::memcpy(&square, &bits, sizeof bits);
  return square;
}

double measured_square(const PairProducts& pairs, std::size_t item, std::size_t target) {
  const std::size_t size = pairs.items.dimensions;
  return vectorized([size, a = pairs.items.coordinates + item * size,
                     b = pairs.targets.coordinates + target * size] {
    return lane_sum(size, [=](std::size_t k) { return (a[k] - b[k]) * (a[k] - b[k]); });
  });
}

void finish_row(const PairProducts& pairs, std::size_t item, std::size_t left, bool half_squares) {
  const std::size_t end = pairs.targets.count;
  double* const row = pairs.entries + item * end;
  // Of the two squares. It covers the rounding of the centring, the products and `measured_square`.
  const double share = (1.125 * static_cast<double>(pairs.items.dimensions) + 32) *
                       std::numeric_limits<double>::epsilon();
  vectorized([=, own = pairs.item_squares[item], others = pairs.target_squares] {
    constexpr double kUnderflow = 1e-290;
    for (std::size_t t = left; t < end; ++t) {
      const double square = own + others[t] - 2 * row[t];
      const double error = share * (own + others[t]) + kUnderflow;
      const double low = rounded_square(square - error);
      row[t] = low == rounded_square(square + error) ? low : -1;
    }
  });
  for (std::size_t t = left; t < end; ++t) {
    if (row[t] < 0) row[t] = rounded_square(measured_square(pairs, item, t));
  }
  vectorized([=] {
    for (std::size_t t = left; t < end; ++t) row[t] = half_squares ? row[t] / 2 : std::sqrt(row[t]);
  });
}

}  // namespace

void products_to_distances(const PairProducts& pairs, std::size_t first, std::size_t last,
                           bool half_squares) {
  const std::size_t width = pairs.targets.count;
  const bool mirrored =
      pairs.items.coordinates == pairs.targets.coordinates && pairs.items.count == width;
  for (std::size_t top = first; top < last; top += kBandRows) {
    const std::size_t bottom = std::min(top + kBandRows, last);
    for (std::size_t item = top; item < bottom; ++item)
      finish_row(pairs, item, mirrored ? top : 0, half_squares);
    for (std::size_t t = bottom; mirrored && t < width; ++t) {
      for (std::size_t item = top; item < bottom; ++item)
        pairs.entries[t * width + item] = pairs.entries[item * width + t];
    }
  }
}

}  // namespace smsm
