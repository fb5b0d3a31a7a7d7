#include "support/checks.hpp"

#include <locale>
#include <numeric>
#include <sstream>

namespace smsm {

std::string to_text(double number) {
  if (std::isnan(number)) return "nan";
  if (std::isinf(number)) return number > 0 ? "inf" : "-inf";
  std::string digits;
  for (int precision = 15; precision <= 17; ++precision) {
    std::stringstream stream;
    stream.imbue(std::locale::classic());
    stream.precision(precision);
    stream << number;
    digits = stream.str();
    double read_back = 0;
    if (stream >> read_back && read_back == number) break;
  }
  return digits.find_first_of(".e") == std::string::npos ? digits + ".0" : digits;
}

std::string to_text(Span<const Index> items) {
  constexpr std::size_t kShown = 20;
  std::string list;
  for (std::size_t k = 0; k < items.size() && k < kShown; ++k) {
    list += text(k > 0 ? ", " : "", items[k]);
  }
  return text("[", list, items.size() > kShown ? ", ...]" : "]");
}

void require_within(const std::string& name, Span<const double> values, double low, double high,
                    const std::string& expected) {
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k] >= low && values[k] <= high) continue;
    refuse(name, values.size() > 1 ? text("[", k, "]") : "", " is ", values[k], "; ", name,
           " must be ", expected);
  }
}

void require_non_negative(const std::string& name, Span<const double> values) {
  require_within(name, values, 0, kLargest, "finite and at least 0");
}

void require_probabilities(const std::string& name, Span<const double> values) {
  require_within(name, values, 0, 1, "from 0 to 1");
}

void require_items(const std::string& name, Span<const Index> items, Index n_items) {
  for (std::size_t k = 0; k < items.size(); ++k) {
    if (items[k] >= 0 && items[k] < n_items) continue;
    refuse(name, "[", k, "] is ", items[k], "; an item's index must be at least 0 and below ",
           n_items);
  }
}

double require_total_of_one(const std::string& name, Span<const double> probabilities) {
  require_probabilities(name, probabilities);
  const double total = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
  // Wide enough for probabilities that were worked out in float32.
  if (std::abs(total - 1) > 1e-6) refuse(name, " add up to ", total, "; they must add up to 1");
  return total;
}

Index checked_size(const std::string& what, std::size_t count) {
  if (count >= static_cast<std::size_t>(kMaxIndex)) {
    refuse("there are ", count, " ", what, "; the limit is ", kMaxIndex - 1);
  }
  return static_cast<Index>(count);
}

std::vector<double> target_weights(std::vector<double> weights, Index targets) {
  if (weights.empty()) weights.assign(targets, 1.0);
  if (weights.size() != static_cast<std::size_t>(targets)) {
    refuse("weights has ", weights.size(), " entries but the matrix has ", targets,
           " columns (targets). Rows are items: is it transposed?");
  }
  require_non_negative("weights", weights);
  return weights;
}

}  // namespace smsm
