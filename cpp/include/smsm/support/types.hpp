#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <type_traits>
#include <utility>
#include <vector>

namespace smsm {

/// An item or a target. Positions among a matrix's entries are `std::size_t`.
using Index = std::int32_t;

/// A list of items that names each once for every draw.
using Items = std::vector<Index>;

inline constexpr Index kMaxIndex = std::numeric_limits<Index>::max();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// The size of a distribution or constraint that fits any number of items.
inline constexpr Index kAnySize = -1;

/// A view of contiguous values.
template <class T>
class Span {
 public:
  Span() = default;
  Span(T* data, std::size_t size) : data_(data), size_(size) {}
  template <class Container, class = std::enable_if_t<std::is_convertible_v<
                                 decltype(std::declval<Container&>().data()), T*>>>
  Span(Container&& values) : data_(values.data()), size_(values.size()) {}

  T* data() const { return data_; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T& operator[](std::size_t position) const { return data_[position]; }
  T& back() const { return data_[size_ - 1]; }

 private:
  T* data_ = nullptr;
  std::size_t size_ = 0;
};

/// What is known of one item. Its outcome is the best of `seen` and its pending draws, of which a
/// fractional part is taken with that probability.
///
/// Absent is {0, 0}, picked with probability y is {0, y}, and observed at x is {x, 0}.
struct ItemState {
  double seen = 0;
  double draws = 0;

  bool absent() const { return seen == 0 && draws == 0; }
  bool whole() const { return draws == std::floor(draws); }
  ItemState plus(double more_draws) const { return {seen, draws + more_draws}; }
  bool operator==(const ItemState& other) const {
    return seen == other.seen && draws == other.draws;
  }
};

/// How an item turned out.
struct Outcome {
  Index item;
  double value;
};

/// An item and the state to put it in.
struct Move {
  Index item;
  ItemState to;
};

}  // namespace smsm
