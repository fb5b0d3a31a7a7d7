#pragma once

#include <cstdint>

#include "smsm/support/types.hpp"

namespace smsm {

/// What random numbers are for. Streams of different purposes are independent, so the samples that
/// chose a plan never value it. Saved policies rely on these numbers.
enum class Purpose : std::uint8_t {
  kSearch = 1,
  kValue = 2,
  kBound = 3,
  kSimulation = 4,
  kCheck = 5,
  kPerturbation = 6,
};

/// Counter-based random numbers: each is a pure function of the seed, the purpose and a path of
/// counters, so threads share no state. The mixing function is SplitMix64's.
class Stream {
 public:
  Stream(std::uint64_t seed, Purpose purpose)
      : key_(mix(mix(seed + kGolden) + static_cast<std::uint64_t>(purpose))) {}

  /// An independent stream for each `branch`.
  Stream fork(std::uint64_t branch) const { return Stream(mix(key_ ^ mix(branch + kGolden))); }

  std::uint64_t bits(std::uint64_t counter) const { return mix(key_ + (counter + 1) * kGolden); }

  /// Strictly between 0 and 1.
  double uniform(std::uint64_t counter) const {
    return (static_cast<double>(bits(counter) >> 12U) + 0.5) * 0x1p-52;
  }

  /// From 0 to `count` - 1.
  std::size_t below(std::size_t count, std::uint64_t counter) const {
    return static_cast<std::size_t>(bits(counter) % count);
  }

 private:
  static constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15;

  explicit Stream(std::uint64_t key) : key_(key) {}

  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111eb;
    return z ^ (z >> 31U);
  }

  std::uint64_t key_;
};

}  // namespace smsm
