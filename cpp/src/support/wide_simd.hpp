#pragma once

#include "support/simd.hpp"

namespace smsm {

#ifdef SMSM_HAS_AVX2_KERNELS
template <class Kernel>
SMSM_KERNEL_FOR("avx512f,avx2,fma")
auto run_with_avx512(const Kernel& kernel) {
  return kernel();
}
#endif

/// Like `vectorized`, with AVX-512 too. That pays only where arithmetic sets the pace, not memory.
template <class Kernel>
auto widely_vectorized(const Kernel& kernel) {
#ifdef SMSM_HAS_AVX2_KERNELS
  static const bool avx512 = avx2_usable() && __builtin_cpu_supports("avx512f");
  if (avx512) return run_with_avx512(kernel);
#endif
  return vectorized(kernel);
}

}  // namespace smsm
