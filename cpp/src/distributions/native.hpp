#pragma once

#include "smsm/distributions/distribution.hpp"
#include "support/checks.hpp"

namespace smsm {

/// Draws that are computed when they are read, by `Law::draw(item, stream)`, and take no memory.
template <class Law>
class ComputedDraws final : public Draws {
 public:
  ComputedDraws(const Law& law, Stream stream) : law_(law), stream_(stream) {}

  double at(Index sample, Index item, Index copy) const override {
    const auto which = static_cast<std::uint64_t>(item) << 32U | static_cast<std::uint64_t>(copy);
    return law_.draw(item, stream_.fork(which).fork(sample));
  }

 private:
  const Law& law_;
  Stream stream_;
};

/// The number of items that two parameters describe, where a single entry serves any number.
inline Index common_size(const char* first_name, std::size_t first, const char* second_name,
                         std::size_t second) {
  if (first != 1 && second != 1 && first != second) {
    refuse(first_name, " is given for ", first, " items but ", second_name, " for ", second);
  }
  if (first == 1 && second == 1) return kAnySize;
  return checked_size("items", first == 1 ? second : first);
}

}  // namespace smsm
