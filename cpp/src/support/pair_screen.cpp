#include "support/pair_screen.hpp"

#include <algorithm>

#include "support/simd.hpp"

// Unlike the other kernels these fuse their multiply-adds, which compilers will not do for a plain
// loop here. They may round differently from each other, since the caller allows for rounding.
#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#include <immintrin.h>
#define SMSM_X86_SCREENS
#endif

namespace smsm {
namespace {

PairMask screen_portably(const ScreenedPoints& rows, const ScreenedPoints& columns,
                         std::size_t dimensions) {
  PairMask mask{};
  for (std::size_t r = 0; r < kScreenedRows; ++r) {
    std::array<float, kPanelWidth> dots{};
    for (std::size_t at = 0; at < dimensions * kPanelWidth; at += kPanelWidth) {
      const float own = rows.coordinates[at + r];
      for (std::size_t c = 0; c < kPanelWidth; ++c) dots[c] += own * columns.coordinates[at + c];
    }
    for (std::size_t c = 0; c < kPanelWidth; ++c) {
      const float half = rows.half_squares[r] + columns.half_squares[c] - dots[c];
      if (half <= std::max(rows.limits[r], columns.limits[c])) mask[r] |= std::uint64_t{1} << c;
    }
  }
  return mask;
}

#ifdef SMSM_X86_SCREENS
// NOLINTBEGIN(*-avoid-c-arrays, portability-simd-intrinsics): std::array drops vector attributes.

// Four rows by three vectors of sums, and their operands, fill the 16 registers.
__attribute__((target("avx2,fma"))) void screen_quarter_avx2(const ScreenedPoints& rows,
                                                             const ScreenedPoints& columns,
                                                             std::size_t dimensions,
                                                             std::size_t top, std::size_t left,
                                                             PairMask& mask) {
  __m256 dots[4][3] = {};
  for (std::size_t at = 0; at < dimensions * kPanelWidth; at += kPanelWidth) {
    const float* first = columns.coordinates + at + left;
    const __m256 others[3] = {_mm256_loadu_ps(first), _mm256_loadu_ps(first + 8),
                              _mm256_loadu_ps(first + 16)};
#pragma GCC unroll 4
    for (std::size_t r = 0; r < 4; ++r) {
      const __m256 own = _mm256_set1_ps(rows.coordinates[at + top + r]);
#pragma GCC unroll 3
      for (std::size_t v = 0; v < 3; ++v) dots[r][v] = _mm256_fmadd_ps(own, others[v], dots[r][v]);
    }
  }
#pragma GCC unroll 12
  for (std::size_t k = 0; k < 12; ++k) {
    const std::size_t r = top + k / 3;
    const std::size_t c = left + 8 * (k % 3);
    const __m256 half = _mm256_set1_ps(rows.half_squares[r]) +
                        _mm256_loadu_ps(columns.half_squares + c) - dots[k / 3][k % 3];
    const __m256 limit =
        _mm256_max_ps(_mm256_set1_ps(rows.limits[r]), _mm256_loadu_ps(columns.limits + c));
    const int near = _mm256_movemask_ps(_mm256_cmp_ps(half, limit, _CMP_LE_OQ));
    mask[r] |= static_cast<std::uint64_t>(near) << c;
  }
}

PairMask screen_with_avx2(const ScreenedPoints& rows, const ScreenedPoints& columns,
                          std::size_t dimensions) {
  PairMask mask{};
  for (std::size_t left = 0; left < kPanelWidth; left += 24) {
    for (std::size_t top = 0; top < kScreenedRows; top += 4) {
      screen_quarter_avx2(rows, columns, dimensions, top, left, mask);
    }
  }
  return mask;
}

__attribute__((target("avx512f"))) PairMask screen_with_avx512(const ScreenedPoints& rows,
                                                               const ScreenedPoints& columns,
                                                               std::size_t dimensions) {
  __m512 dots[kScreenedRows][3] = {};
  for (std::size_t at = 0; at < dimensions * kPanelWidth; at += kPanelWidth) {
    const float* first = columns.coordinates + at;
    const __m512 others[3] = {_mm512_loadu_ps(first), _mm512_loadu_ps(first + 16),
                              _mm512_loadu_ps(first + 32)};
#pragma GCC unroll 8
    for (std::size_t r = 0; r < kScreenedRows; ++r) {
      const __m512 own = _mm512_set1_ps(rows.coordinates[at + r]);
#pragma GCC unroll 3
      for (std::size_t v = 0; v < 3; ++v) dots[r][v] = _mm512_fmadd_ps(own, others[v], dots[r][v]);
    }
  }
  PairMask mask{};
#pragma GCC unroll 24
  for (std::size_t k = 0; k < 3 * kScreenedRows; ++k) {
    const std::size_t r = k / 3;
    const std::size_t c = 16 * (k % 3);
    const __m512 half = _mm512_set1_ps(rows.half_squares[r]) +
                        _mm512_loadu_ps(columns.half_squares + c) - dots[r][k % 3];
    const std::uint64_t near_row = _mm512_cmple_ps_mask(half, _mm512_set1_ps(rows.limits[r]));
    const std::uint64_t near_column =
        _mm512_cmple_ps_mask(half, _mm512_loadu_ps(columns.limits + c));
    mask[r] |= (near_row | near_column) << c;
  }
  return mask;
}

// NOLINTEND(*-avoid-c-arrays, portability-simd-intrinsics)
#endif

auto widest_screen() {
#ifdef SMSM_X86_SCREENS
  if (avx2_usable())
    return __builtin_cpu_supports("avx512f") ? screen_with_avx512 : screen_with_avx2;
#endif
  return screen_portably;
}

}  // namespace

PairMask screen_pairs(const ScreenedPoints& rows, const ScreenedPoints& columns,
                      std::size_t dimensions) {
  static const auto screen = widest_screen();
  return screen(rows, columns, dimensions);
}

}  // namespace smsm
