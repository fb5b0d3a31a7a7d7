#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <vector>

#include "smsm/support/matrix.hpp"

// A kernel is a plain loop in a lambda. `vectorized` compiles it once for each instruction set and
// picks at run time, so one binary runs everywhere. Every version adds in the same order.

namespace smsm {

/// Whether the processor has AVX2 and FMA, and SMSM_KERNELS=portable is not set.
bool avx2_usable();

// MinGW aligns the stack to 16 bytes only, and would crash on spilling a 32-byte register.
#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32) && !defined(__CYGWIN__)
#define SMSM_HAS_AVX2_KERNELS

// With sanitizers, inlining whole kernels takes many minutes to compile.
#ifdef SMSM_SELF_CHECK
#define SMSM_KERNEL_FOR(features) __attribute__((target(features)))
#else
#define SMSM_KERNEL_FOR(features) __attribute__((target(features), flatten))
#endif

template <class Kernel>
SMSM_KERNEL_FOR("avx2,fma")
auto run_with_avx2(const Kernel& kernel) {
  return kernel();
}

template <class Kernel>
auto vectorized(const Kernel& kernel) {
  static const bool avx2 = avx2_usable();
  return avx2 ? run_with_avx2(kernel) : kernel();
}
#else
template <class Kernel>
auto vectorized(const Kernel& kernel) {
  return kernel();
}
#endif

inline constexpr std::size_t kLanes = 8;
using Lanes = std::array<double, kLanes>;

// Left as a loop, it becomes vector instructions; unrolled first, it often does not.
#if defined(__GNUC__) && !defined(__clang__)
#define SMSM_NOT_UNROLLED _Pragma("GCC unroll 1")
#else
#define SMSM_NOT_UNROLLED
#endif
#define SMSM_EACH_LANE(lane) SMSM_NOT_UNROLLED for (std::size_t lane = 0; (lane) < kLanes; ++(lane))

// Before a loop over arrays that do not overlap. With many arrays, GCC gives up checking that.
#if defined(__GNUC__) && !defined(__clang__)
#define SMSM_INDEPENDENT_TURNS _Pragma("GCC ivdep")
#else
#define SMSM_INDEPENDENT_TURNS
#endif

inline double total(const Lanes& sums) {
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

template <class T>
void prefetch([[maybe_unused]] const T* values, [[maybe_unused]] std::size_t count) {
#ifdef __GNUC__
  constexpr std::size_t kCacheLine = 64;
  for (std::size_t k = 0; k < count; k += kCacheLine / sizeof(T)) __builtin_prefetch(values + k);
#endif
}

/// Asks for the memory 4 kB ahead, which reads a long row a third faster than the processor's own
/// guesses do. A prefetch past the end of the data is harmless.
inline void read_ahead([[maybe_unused]] const void* now) {
#ifdef __GNUC__
  // NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not be moved past its array.
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(now) + 4096));
#endif
}

/// Adds up `term(k)` for k below `count`. Term k goes to lane k mod `kLanes`.
/// `streamed` is the array that the terms read from main memory, if there is one.
template <class Term, class Streamed = std::nullptr_t>
double lane_sum(std::size_t count, const Term& term, Streamed streamed = nullptr) {
  Lanes sums{};
  std::size_t k = 0;
  for (; k + kLanes <= count; k += kLanes) {
    if constexpr (std::is_pointer_v<Streamed>) read_ahead(streamed + k);
    SMSM_EACH_LANE (lane) sums[lane] += term(k + lane);
  }
  for (std::size_t lane = 0; k < count; ++k, ++lane) sums[lane] += term(k);
  return total(sums);
}

/// Adds up `term(target, value)` over a matrix row.
template <class Row, class Term>
double row_sum(const Row& row, const Term& term) {
  const auto entry = [row, term](std::size_t k) { return term(row.target(k), row.value(k)); };
  if constexpr (Row::kDense) {
    return vectorized([=] { return lane_sum(row.size, entry, row.stored()); });
  } else {
    // Scattered reads set the pace, and vector gathers are no faster than these four chains.
    std::array<double, 4> sums{};
    std::size_t k = 0;
    if constexpr (std::is_same_v<Row, PatternRow>) {
      // Reading two targets at once leaves more of the processor's loads to the scattered reads.
      for (; k + 4 <= row.size; k += 4) {
        for (std::size_t half = 0; half < 4; half += 2) {
          std::uint64_t two = 0;
          std::memcpy(&two, row.targets + k + half, sizeof two);
          sums[half] += term(static_cast<std::uint32_t>(two), row.constant);
          sums[half + 1] += term(two >> 32U, row.constant);
        }
      }
    }
    for (; k + 4 <= row.size; k += 4) {
      sums[0] += entry(k);
      sums[1] += entry(k + 1);
      sums[2] += entry(k + 2);
      sums[3] += entry(k + 3);
    }
    for (; k < row.size; ++k) sums[0] += entry(k);
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
  }
}

inline void subtract_multiple(std::vector<double>& from, double factor,
                              const std::vector<double>& other) {
  vectorized([into = from.data(), taken = other.data(), factor, size = from.size()] {
    for (std::size_t k = 0; k < size; ++k) into[k] -= factor * taken[k];
  });
}

/// Zero, out of the compiler's sight. Against a literal, GCC takes a maximum with a branch, which
/// is often mispredicted, or with two vector instructions in place of one.
extern const double kOpaqueZero;

inline double positive_part(double number) { return number > kOpaqueZero ? number : kOpaqueZero; }

}  // namespace smsm
