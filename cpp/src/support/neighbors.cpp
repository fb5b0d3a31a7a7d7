#include "smsm/support/neighbors.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "support/checks.hpp"
#include "support/pair_screen.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

// Two blocks of typical embeddings stay in the second-level cache, as floats and as doubles.
constexpr std::size_t kBlockSize = 6 * kPanelWidth;
constexpr double kFloatStep = std::numeric_limits<float>::epsilon();
// Scaled coordinates are below 1, so these are beyond any distance and below any that is resolved.
constexpr double kNoLimit = 1e30;
constexpr double kUnderflow = 1e-30;

// In the order of NumPy's pairwise sum, since saved policies know their distances to the last bit.
double squared_distance(const double* a, const double* b, std::size_t size) {
  if (size > 128) {
    const std::size_t half = size / 16 * 8;
    return squared_distance(a, b, half) + squared_distance(a + half, b + half, size - half);
  }
  return vectorized([=] {
    const auto square = [=](std::size_t k) { return (a[k] - b[k]) * (a[k] - b[k]); };
    Lanes sums{};
    std::size_t k = 0;
    for (; k + kLanes <= size; k += kLanes) {
      SMSM_EACH_LANE (lane) sums[lane] += square(k + lane);
    }
    double sum =
        ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7]));
    for (; k < size; ++k) sum += square(k);
    return sum;
  });
}

std::size_t lowest_bit(std::uint64_t bits) {
#ifdef __GNUC__
  return static_cast<std::size_t>(__builtin_ctzll(bits));
#else
  std::size_t position = 0;
  while ((bits >> position) % 2 == 0) ++position;
  return position;
#endif
}

// Moves the points to around the origin and within the unit cube, where float32 loses least.
struct Normalization {
  Normalization(Points items, Points targets) : center(items.dimensions) {
    for (std::size_t item = 0; item < items.count; ++item) {
      const double* point = items.coordinates + item * center.size();
      for (std::size_t d = 0; d < center.size(); ++d) center[d] += point[d];
    }
    for (double& mean : center) mean /= static_cast<double>(std::max<std::size_t>(items.count, 1));
    // Squares of smaller differences underflow even in float64, so they need no resolving.
    double extent = 1e-140;
    for (const Points& points : {items, targets}) {
      for (std::size_t row = 0; row < points.count; ++row) {
        const double* point = points.coordinates + row * center.size();
        for (std::size_t d = 0; d < center.size(); ++d) {
          extent = std::max(extent, std::abs(point[d] - center[d]));
        }
      }
    }
    scale = std::ldexp(0.5, -std::ilogb(extent));
  }

  // Half of the scaled square of a distance, rounded up.
  float limit(double distance) const {
    const double half = 0.5 * (distance * scale) * (distance * scale);
    return static_cast<float>(std::min(half * (1 + 2 * kFloatStep) + kUnderflow, kNoLimit));
  }

  std::vector<double> center;
  double scale;
};

// Float32 copies of points, in panels. The last is filled up with points that pass no screen.
struct PackedPoints {
  PackedPoints(Points original, const Normalization& frame, float limit, Control& control)
      : points(original),
        half_squares((points.count + kPanelWidth - 1) / kPanelWidth * kPanelWidth,
                     std::numeric_limits<float>::infinity()),
        limits(half_squares.size(), limit),
        coordinates(half_squares.size() * points.dimensions) {
    // Rounding moves a dot product by less than this share of the two half squares.
    const double error = (static_cast<double>(points.dimensions) + 8) * kFloatStep;
    const auto pack = [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t point = begin; point < end; ++point) {
        double square = 0;
        for (std::size_t d = 0; d < points.dimensions; ++d) {
          const double scaled = (exact(point)[d] - frame.center[d]) * frame.scale;
          coordinates[offset(point) + d * kPanelWidth] = static_cast<float>(scaled);
          square += scaled * scaled;
        }
        half_squares[point] = static_cast<float>(0.5 * square * (1 - error));
      }
    };
    parallel_for(control, points.count, static_cast<Work>(coordinates.size()), pack);
  }

  std::size_t blocks() const { return (points.count + kBlockSize - 1) / kBlockSize; }
  std::size_t block_end(std::size_t block) const {
    return std::min((block + 1) * kBlockSize, points.count);
  }
  const double* exact(std::size_t point) const {
    return points.coordinates + point * points.dimensions;
  }
  std::size_t offset(std::size_t point) const {
    return (point - point % kPanelWidth) * points.dimensions + point % kPanelWidth;
  }
  ScreenedPoints from(std::size_t point) const {
    return {coordinates.data() + offset(point), &half_squares[point], &limits[point]};
  }

  Points points;
  std::vector<float> half_squares;
  std::vector<float> limits;
  std::vector<float> coordinates;
};

class NeighborScan {
 public:
  NeighborScan(Points items, Points targets, std::size_t count, double reach, Control& control)
      : frame_(items, targets),
        targets_(targets, frame_, frame_.limit(reach), control),
        nearest_(targets.count),
        count_(count),
        reach_(reach) {
    if (items.coordinates != targets.coordinates || items.count != targets.count) {
      other_items_.emplace(items, frame_, -std::numeric_limits<float>::infinity(), control);
    }
  }

  // In one round no two tasks touch the same block of targets. With one set of points, a round
  // pairs the blocks whose numbers add up to its own, and each pair is met once for both sides.
  void run(Control& control) {
    const std::size_t rounds = items().blocks();
    const auto work = static_cast<Work>(targets_.coordinates.size() * kBlockSize / 16);
    for (std::size_t round = 0; round < rounds; ++round) {
      control.report("neighbors", static_cast<double>(round), static_cast<double>(rounds));
      parallel_for(control, targets_.blocks(), work, [&](std::size_t begin, std::size_t end, int) {
        for (std::size_t block = begin; block < end; ++block) {
          const std::size_t other = other_items_ ? round : (round + rounds - block) % rounds;
          if (other_items_ || block <= other) compare(block, other);
        }
      });
    }
  }

  Neighbors take_result() {
    Neighbors result;
    for (std::vector<Found>& found : nearest_) {
      std::sort(found.begin(), found.end(), [](Found a, Found b) { return a.second < b.second; });
      result.sizes.push_back(static_cast<std::int64_t>(found.size()));
      for (const auto& [distance, item] : std::exchange(found, {})) {
        result.items.push_back(item);
        result.distances.push_back(distance);
      }
    }
    return result;
  }

 private:
  using Found = std::pair<double, Index>;

  const PackedPoints& items() const { return other_items_ ? *other_items_ : targets_; }

  void compare(std::size_t target_block, std::size_t item_block) {
    const std::size_t dimensions = targets_.points.dimensions;
    const bool mirrored = !other_items_ && target_block != item_block;
    for (std::size_t left = item_block * kBlockSize; left < items().block_end(item_block);
         left += kPanelWidth) {
      for (std::size_t top = target_block * kBlockSize; top < targets_.block_end(target_block);
           top += kScreenedRows) {
        const PairMask mask = screen_pairs(targets_.from(top), items().from(left), dimensions);
        for (std::size_t row = 0; row < kScreenedRows; ++row) {
          for (std::uint64_t bits = mask[row]; bits != 0; bits &= bits - 1) {
            measure(top + row, left + lowest_bit(bits), mirrored);
          }
        }
      }
    }
  }

  void measure(std::size_t target, std::size_t item, bool mirrored) {
    const double distance = std::sqrt(
        squared_distance(targets_.exact(target), items().exact(item), targets_.points.dimensions));
    if (distance > reach_) return;
    offer(target, {distance, static_cast<Index>(item)});
    if (mirrored) offer(item, {distance, static_cast<Index>(target)});
  }

  // A full list is a heap with the farthest on top.
  void offer(std::size_t point, Found candidate) {
    std::vector<Found>& found = nearest_[point];
    if (found.size() < count_) {
      found.push_back(candidate);
      if (found.size() < count_) return;
      std::make_heap(found.begin(), found.end());
    } else {
      if (!(candidate < found.front())) return;
      std::pop_heap(found.begin(), found.end());
      found.back() = candidate;
      std::push_heap(found.begin(), found.end());
    }
    targets_.limits[point] = frame_.limit(found.front().first);
  }

  Normalization frame_;
  PackedPoints targets_;
  std::optional<PackedPoints> other_items_;
  std::vector<std::vector<Found>> nearest_;
  std::size_t count_;
  double reach_;
};

}  // namespace

Neighbors nearest_neighbors(Points items, Points targets, std::size_t count, double reach,
                            Control& control) {
  if (items.dimensions != targets.dimensions) {
    refuse("items have ", items.dimensions, " coordinates but targets have ", targets.dimensions);
  }
  if (count == 0) refuse("count is 0; it must be at least 1");
  require_within("reach", {&reach, 1}, 0, kInfinity, "at least 0");
  for (const Points& points : {items, targets}) {
    checked_size("points", points.count);
    require_within("coordinates", {points.coordinates, points.count * points.dimensions}, -1e150,
                   1e150, "finite and below 1e150 in size");
  }
  NeighborScan scan(items, targets, count, reach, control);
  scan.run(control);
  return scan.take_result();
}

}  // namespace smsm
