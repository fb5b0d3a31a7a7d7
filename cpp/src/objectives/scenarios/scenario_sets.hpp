#pragma once

#include <algorithm>
#include <array>
#include <bitset>

#include "smsm/distributions/distribution.hpp"

namespace smsm {

using ScenarioWord = std::uint64_t;

/// Sets of scenarios as bits. Call its loops from a `vectorized` kernel, where counting the bits of
/// a word is one instruction.
class ScenarioSets {
 public:
  static constexpr std::size_t kWordBits = 64;

  explicit ScenarioSets(Span<const double> probabilities)
      : words_((probabilities.size() + kWordBits - 1) / kWordBits), each_(probabilities[0]) {
    const auto equal = [this](double probability) { return probability == each_; };
    if (std::all_of(probabilities.begin(), probabilities.end(), equal)) return;
    by_byte_.resize(words_ * sizeof(ScenarioWord));
    for (std::size_t scenario = 0; scenario < probabilities.size(); ++scenario) {
      for (std::size_t byte = 0; byte < kByteValues; ++byte) {
        if ((byte >> scenario % 8 & 1U) != 0)
          by_byte_[scenario / 8][byte] += probabilities[scenario];
      }
    }
  }

  std::size_t words() const { return words_; }
  /// The cost of `chance`.
  std::int64_t work() const {
    return 3 + static_cast<std::int64_t>(words_) * (by_byte_.empty() ? 1 : 6);
  }

  /// The probability of the scenarios that are in both sets.
  double chance(const ScenarioWord* first, const ScenarioWord* second) const {
    if (by_byte_.empty()) {
      std::size_t count = 0;
      for (std::size_t w = 0; w < words_; ++w)
        count += std::bitset<kWordBits>(first[w] & second[w]).count();
      return each_ * static_cast<double>(static_cast<std::int64_t>(count));
    }
    double sum = 0;
    for (std::size_t w = 0; w < words_; ++w) {
      const ScenarioWord both = first[w] & second[w];
      if (both == 0) continue;
      double own = 0;
      for (std::size_t k = 0; k < sizeof both; ++k)
        own += by_byte_[w * sizeof both + k][both >> 8 * k & (kByteValues - 1)];
      sum += own;
    }
    return sum;
  }

 private:
  static constexpr std::size_t kByteValues = 256;

  std::size_t words_;
  double each_;
  // Unless all are equally likely: the probability of each subset of eight scenarios.
  std::vector<std::array<double, kByteValues>> by_byte_;
};

/// The picks that reach each target, with the highest entry first.
class PicksByTarget {
 public:
  struct Pick {
    double value;
    Index id;
  };

  explicit PicksByTarget(std::size_t targets) : picks_(targets) {}

  const std::vector<Pick>& operator[](std::size_t target) const { return picks_[target]; }

  /// Ties go by `id`, so that the order of the changes cannot change a sum's last bits.
  void add(std::size_t target, Pick pick) {
    std::vector<Pick>& list = picks_[target];
    const auto before = [pick](const Pick& other) {
      return other.value != pick.value ? other.value > pick.value : other.id < pick.id;
    };
    list.insert(std::partition_point(list.begin(), list.end(), before), pick);
  }
  void remove(std::size_t target, Index id) {
    std::vector<Pick>& list = picks_[target];
    list.erase(std::find_if(list.begin(), list.end(), [id](const Pick& p) { return p.id == id; }));
  }
  void clear() {
    for (std::vector<Pick>& list : picks_) list.clear();
  }

 private:
  std::vector<std::vector<Pick>> picks_;
};

/// Sorts the scenarios in which `own` works by the best that the other `picks` offer. It calls
/// `body(lower, open, works)` for each offer below `own`'s, from the highest down to 0: the
/// scenarios in both sets have that one. `open` is scratch space, and `bits(id)` is where a pick
/// works. Returns how many passes over a set that took.
template <class Bits, class Body>
std::int64_t for_each_runner_up(const std::vector<PicksByTarget::Pick>& picks,
                                PicksByTarget::Pick own, Span<ScenarioWord> open, const Bits& bits,
                                const Body& body) {
  const ScenarioWord* left = bits(own.id);
  std::int64_t passes = 0;
  for (const PicksByTarget::Pick& other : picks) {
    if (other.id == own.id) continue;
    const ScenarioWord* works = bits(other.id);
    if (other.value < own.value) body(other.value, left, works);
    ScenarioWord any = 0;
    for (std::size_t w = 0; w < open.size(); ++w) any |= open[w] = left[w] & ~works[w];
    left = open.data();
    ++passes;
    if (any == 0) return passes;
  }
  body(0.0, left, left);
  return passes + 1;
}

}  // namespace smsm
