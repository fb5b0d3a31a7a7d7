#pragma once

#include <new>
#include <string>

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

}  // namespace smsm
