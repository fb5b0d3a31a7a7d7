#pragma once

#include <new>
#include <string>
#include <vector>

namespace smsm {

/// An allocation that was refused before it was tried.
class OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(std::string message) : message_(std::move(message)) {}
  const char* what() const noexcept override { return message_.c_str(); }

 private:
  std::string message_;
};

/// Throws if `what` needs more memory than the system can give. Linux grants such a request and
/// kills the process later, so it has to be asked first.
void require_memory(const std::string& what, double bytes);

inline constexpr std::size_t kHugePage = std::size_t{1} << 21U;

/// Asks for huge pages under a large block, because faulting small ones in takes longer than
/// filling them.
void prefer_huge_pages(void* block, std::size_t bytes);

/// `count` zeros, on such pages.
template <class T>
std::vector<T> large_zeros(std::size_t count) {
  std::vector<T> zeros;
  zeros.reserve(count);
  prefer_huge_pages(zeros.data(), count * sizeof(T));
  zeros.resize(count);
  return zeros;
}

}  // namespace smsm
