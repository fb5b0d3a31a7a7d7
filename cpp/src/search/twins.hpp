#pragma once

#include "bounds/volume.hpp"

namespace smsm {

/// Items that neither the objective nor any rule tells apart, such as copies of one site.
///
/// A search that uses the first of them before the others sees fewer candidates, and does not take
/// equal plans for different ones.
class Twins {
 public:
  /// There are none.
  Twins() = default;
  /// Among those that `volume` has found.
  Twins(const Problem& problem, const VolumeAlgorithm& volume);

  bool empty() const { return first_.empty(); }
  bool is_first(Index item) const { return empty() || first_[item] == item; }

  /// An equal plan that takes the first items of each set of twins.
  Items canonical(Items plan) const;
  /// The same for fractional draws.
  std::vector<double> canonical(std::vector<double> draws) const;

 private:
  static constexpr Index kNone = -1;

  Items first_;
  Items next_;
};

}  // namespace smsm
