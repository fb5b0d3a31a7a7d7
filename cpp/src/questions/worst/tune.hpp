#pragma once
#include <cstdlib>
namespace smsm {
inline double tune(const char* name, double value) {
  const char* own = std::getenv(name);
  return own ? std::atof(own) : value;
}
}  // namespace smsm
