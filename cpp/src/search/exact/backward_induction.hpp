#pragma once

#include <functional>
#include <map>
#include <optional>

#include "model/offers.hpp"

namespace smsm {

/// Drawn items in rising order, once for each draw, each with its best outcome so far. Under a
/// limit on successes, a draw that failed stays at 0.
using Seen = std::vector<std::pair<Index, double>>;

/// The best policy, by backward induction over all that may still be seen. Outcomes must be finite
/// or scenarios. Values are net of the fixed costs of the draws still to come.
class BackwardInduction {
 public:
  struct Choice {
    std::optional<Index> item;  ///< None if nothing fits or pays.
    double value = 0;
  };
  /// The objective's value after these further draws.
  using Value = std::function<double(const Seen&)>;

  /// It draws from `items`, of which earlier ones win ties, for as long as `selection` has room.
  /// With `may_stop` it also weighs stopping sooner, which only a value that can fall repays.
  BackwardInduction(const Problem& problem, PolicySelection& selection, Items items, Value value,
                    bool may_stop, Control& control);

  /// Whether there are at most so many pairs of a set of further draws and its outcomes, by an
  /// upper estimate. It takes no longer than listing that many would.
  bool has_at_most(double cases, const Items& scenarios);

  /// `scenarios` are those still possible, or none if items are independent. The draws of `owed`
  /// come first.
  Choice solve(const Items& scenarios, Items owed = {});

 private:
  bool count(std::size_t first, double cases, Index depth, double& left);
  Choice best_choice(const Seen& seen, const Items& scenarios);
  double value_of_trying(Index item, const Seen& seen, const Items& scenarios);
  double value_after(Outcome next, Seen seen, const Items& scenarios);

  const Problem& problem_;
  const Distribution& outcomes_;
  PolicySelection& selection_;
  Items items_;
  Value value_;
  bool may_stop_;
  Control& control_;
  Items owed_;
  std::map<Seen, double> known_;
};

}  // namespace smsm
