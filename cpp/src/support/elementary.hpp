#pragma once

#include <cstdint>
#include <cstring>

// Two functions of a number from 0 up, good to a few roundings. Unlike the standard library's, they
// become vector instructions, and give the same bits everywhere.

namespace smsm {
namespace elementary {

inline constexpr double kLn2High = 0x1.62e42fee00000p-1;
inline constexpr double kLn2Low = 0x1.a39ef35793c76p-33;
// Added to a small number, it rounds that to a whole one, which then stands in the low bits.
inline constexpr double kRounder = 0x1.8p52;

template <class To, class From>
To same_bits(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

template <class... Higher>
double polynomial([[maybe_unused]] double x, double lowest, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return lowest;
  } else {
    return lowest + x * polynomial(x, higher...);
  }
}

}  // namespace elementary

/// 1 - exp(-z).
inline double one_minus_exp(double z) {
  using namespace elementary;  // NOLINT(google-build-using-namespace)
  const double kept = z > 45 ? 45 : z;
  const double rounded = kept * 1.4426950408889634 + kRounder;
  const double halvings = rounded - kRounder;
  const double r = halvings * kLn2High - kept + halvings * kLn2Low;
  const double series = r * polynomial(r, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720,
                                       1.0 / 5040, 1.0 / 40320, 1.0 / 362880, 1.0 / 3628800,
                                       1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800);
  const auto scale = same_bits<double>((1023 - same_bits<std::uint64_t>(rounded)) << 52U);
  return (1 - scale) - scale * series;
}

/// ln(1 + z), or NaN at infinity.
inline double log_one_plus(double z) {
  using namespace elementary;  // NOLINT(google-build-using-namespace)
  constexpr std::uint64_t kRootOfHalf = 0x3fe6a09e667f3bcd;
  const double sum = 1 + z;
  const std::uint64_t doublings = (same_bits<std::uint64_t>(sum) - kRootOfHalf) >> 52U;
  const auto near_one = same_bits<double>(same_bits<std::uint64_t>(sum) - (doublings << 52U));
  const double count = same_bits<double>(same_bits<std::uint64_t>(kRounder) + doublings) - kRounder;
  const double s = (near_one - 1) / (near_one + 1);
  const double series = 2 * s *
                        polynomial(s * s, 1, 1.0 / 3, 1.0 / 5, 1.0 / 7, 1.0 / 9, 1.0 / 11, 1.0 / 13,
                                   1.0 / 15, 1.0 / 17, 1.0 / 19);
  return count * kLn2High + (series + (count * kLn2Low + (z - (sum - 1)) / sum));
}

}  // namespace smsm
