#include "support/simd.hpp"

#include <cstdlib>
#include <string_view>

namespace smsm {

const double kOpaqueZero = 0;

bool avx2_usable() {
#ifdef SMSM_HAS_AVX2_KERNELS
  // NOLINTNEXTLINE(concurrency-mt-unsafe): it is read once, and nothing here sets variables.
  const char* choice = std::getenv("SMSM_KERNELS");
  if (choice != nullptr && std::string_view(choice) == "portable") return false;
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
  return false;
#endif
}

}  // namespace smsm
