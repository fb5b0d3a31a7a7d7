#include "support/memory.hpp"

#include <algorithm>
#include <fstream>
#include <memory>

#ifdef __linux__
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

#include "support/checks.hpp"

namespace smsm {
namespace {

// Smaller requests are not worth reading the system's files for.
constexpr double kSmallRequest = 64e6;

#ifdef __linux__
// The number after `key` in a file, or the file's first if `key` is empty.
double read_number(const char* path, const std::string& key, double otherwise) {
  std::ifstream file(path);
  for (std::string word; word != key && file >> word;) {
  }
  double number = 0;
  return file >> number ? number : otherwise;
}

double available_bytes() {
  double bytes = 1024 * (read_number("/proc/meminfo", "MemAvailable:", kInfinity) +
                         read_number("/proc/meminfo", "SwapFree:", 0));
  const double resident = 1024 * read_number("/proc/self/status", "RssAnon:", 0);
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    bytes = std::min(bytes, read_number(path, "", kInfinity) - resident);
  }
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    const double mapped = 1024 * read_number("/proc/self/status", "VmSize:", 0);
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - mapped);
  }
  return std::max(bytes, 0.0);
}
#else
double available_bytes() { return kInfinity; }
#endif

}  // namespace

void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(kHugePage, kHugePage, block, bytes) != nullptr)
    madvise(block, bytes - bytes % kHugePage, MADV_HUGEPAGE);
#endif
}

void require_memory(const std::string& what, double bytes) {
  if (bytes < kSmallRequest) return;
  const double available = available_bytes();
  if (bytes <= available) return;
  const auto megabytes = [](double count) {
    return static_cast<std::int64_t>(std::min(count / 1e6, 1e18));
  };
  throw OutOfMemory(text(what, " would take ", megabytes(bytes), " MB of memory, but ",
                         megabytes(available), " MB are available"));
}

}  // namespace smsm
