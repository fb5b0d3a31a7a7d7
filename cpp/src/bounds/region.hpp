#pragma once

#include "smsm/problem.hpp"

namespace smsm {

/// The feasible plans that hold some draws and may add some others.
struct Region {
  struct Slot {
    Index item;
    Index room;  ///< How many draws may be added.
  };

  Items forced;
  std::vector<Slot> open;  ///< In rising order.

  /// All of a problem's plans.
  static Region whole(const Problem& problem, Control& control);

  /// Closes the slots that surely no longer fit beside the forced draws.
  void tighten(const Problem& problem, Control& control);

  /// Each forced or open item, once.
  Items items() const;
};

}  // namespace smsm
