#pragma once

#include <functional>
#include <map>
#include <optional>

#include "model/selection.hpp"

namespace smsm {

/// Drawn items in rising order, once for each draw, each with its best outcome so far.
using Seen = std::vector<std::pair<Index, double>>;

/// The best policy, by backward induction over all that may still be seen. Outcomes must be finite
/// or scenarios.
class BackwardInduction {
 public:
  struct Choice {
    std::optional<Index> item;  ///< None if nothing fits.
    double value = 0;
  };
  /// The objective's value after these further draws.
  using Value = std::function<double(const Seen&)>;

  /// It draws from `items`, of which earlier ones win ties, for as long as `selection` has room.
  /// With `may_stop` it also weighs stopping sooner, which only an objective that can fall repays.
  BackwardInduction(const Distribution& outcomes, Selection& selection, Items items, Value value,
                    bool may_stop, Control& control);

  /// `scenarios` are those still possible, or none if items are independent. The draws of `owed`
  /// come first.
  Choice solve(const Items& scenarios, Items owed = {});

 private:
  Choice best_choice(const Seen& seen, const Items& scenarios);
  double value_of_trying(Index item, const Seen& seen, const Items& scenarios);
  double value_after(Outcome next, Seen seen, const Items& scenarios);

  const Distribution& outcomes_;
  Selection& selection_;
  Items items_;
  Value value_;
  bool may_stop_;
  Control& control_;
  Items owed_;
  std::map<Seen, double> known_;
};

}  // namespace smsm
