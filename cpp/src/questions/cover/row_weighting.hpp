#pragma once

#include <optional>

#include "questions/cover/set_cover.hpp"
#include "smsm/support/random.hpp"

namespace smsm {

/// Row weighting local search (Gao et al. 2015). It holds sets that cost less than the best cover.
/// Each step covers an element that they miss, drops the sets that lose least for their cost, and
/// adds weight to the elements that are still missed. It reads only the sets that those touch.
class RowWeighting {
 public:
  /// `cover` is feasible, and `start` names the sets to begin with, as far as it has them.
  RowWeighting(SetCover cover, Items start, Stream stream);

  /// The names of a cover that costs at most `cutoff`, if it finds one within this much work.
  std::optional<Items> run(double cutoff, Work work, Control& control);

 private:
  static constexpr Index kAbsent = -1;

  // A subset of the numbers below a size, with constant-time changes.
  struct Subset {
    explicit Subset(Index size) : positions(size, kAbsent) {}
    void insert(Index number);
    void erase(Index number);

    Items members;
    Items positions;
  };

  void add(Index set);
  void drop(Index set);
  Index best_to_add(Index element);
  Index best_to_drop(Index spared);

  SetCover cover_;
  Stream stream_;
  std::uint64_t draws_ = 0;
  Subset held_;
  Subset missed_;
  double cost_;
  std::int64_t step_ = 0;
  Work work_ = 0;

  // For each element: its weight, how many held sets have it, and their numbers combined by xor.
  std::vector<std::int64_t> weights_;
  Items holders_;
  std::vector<std::uint32_t> holder_bits_;
  // For each set: the weight that it would gain or, if it is held, lose; and its last change.
  std::vector<std::int64_t> scores_;
  std::vector<std::int64_t> changed_;
};

}  // namespace smsm
