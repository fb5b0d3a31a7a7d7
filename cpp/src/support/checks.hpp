#pragma once

#include <stdexcept>
#include <string>
#include <type_traits>

#include "smsm/support/types.hpp"

namespace smsm {

inline constexpr double kLargest = std::numeric_limits<double>::max();

/// The shortest digits that read back as `number`, written as Python writes them.
std::string to_text(double number);
std::string to_text(Span<const Index> items);

template <class... Parts>
std::string text(const Parts&... parts) {
  std::string joined;
  const auto append = [&](const auto& part) {
    using Part = std::decay_t<decltype(part)>;
    if constexpr (std::is_integral_v<Part>) {
      joined += std::to_string(part);
    } else if constexpr (std::is_convertible_v<Part, std::string>) {
      joined += part;
    } else {
      joined += to_text(part);
    }
  };
  (append(parts), ...);
  return joined;
}

/// Rejects bad input.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw std::invalid_argument(text(parts...));
}

/// Each of these names the first offender, as in "weights[17] is -3.0; weights must be ...".
void require_within(const std::string& name, Span<const double> values, double low, double high,
                    const std::string& expected);
void require_non_negative(const std::string& name, Span<const double> values);
void require_probabilities(const std::string& name, Span<const double> values);
void require_items(const std::string& name, Span<const Index> items, Index n_items);

/// Checks that `probabilities` add up to 1 but for rounding, and returns their sum.
double require_total_of_one(const std::string& name, Span<const double> probabilities);

/// A count as an `Index`, if it fits.
Index checked_size(const std::string& what, std::size_t count);

/// One checked weight for each of `targets`; no weights at all means ones.
std::vector<double> target_weights(std::vector<double> weights, Index targets);

}  // namespace smsm
