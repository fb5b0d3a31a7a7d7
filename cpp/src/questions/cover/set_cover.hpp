#pragma once

#include "smsm/support/control.hpp"

namespace smsm {

/// Lists of indices, stored end to end.
class IndexLists {
 public:
  Index size() const { return static_cast<Index>(starts_.size() - 1); }
  Work entries() const { return static_cast<Work>(entries_.size()); }
  Span<const Index> operator[](Index list) const {
    return {entries_.data() + starts_[list], starts_[list + 1] - starts_[list]};
  }

  void push(Index entry) { entries_.push_back(entry); }
  void end_list() { starts_.push_back(entries_.size()); }
  bool list_is_empty() const { return starts_.back() == entries_.size(); }

  /// For each index below `count`, the lists that hold it.
  IndexLists transposed(Index count) const;

 private:
  std::vector<std::size_t> starts_{0};
  Items entries_;
};

/// Weighted set cover: the cheapest sets that together hold every element.
///
/// It may be what is left of a whole instance once some sets are taken and others ruled out. Sets
/// and elements then have numbers of their own here, and their numbers there are their names.
struct SetCover {
  IndexLists elements_of;
  IndexLists sets_of;
  std::vector<double> costs;
  Items set_names;
  Items element_names;
  Items taken;            ///< By name.
  double fixed_cost = 0;  ///< Of those, and of whatever the whole instance had to pay.

  Index sets() const { return elements_of.size(); }
  Index elements() const { return sets_of.size(); }
  /// The work of reading it once.
  Work pass_work() const { return elements_of.entries() + 4 * (Work{sets()} + elements()); }
  /// Whether every element is in some set.
  bool feasible() const;

  /// What is left of this whole instance after taking some sets, with only the `open` ones.
  SetCover residual(Items taken_sets, Span<const Index> open, Control& control) const;
};

/// The names of the taken sets and of a cover of the rest, by Chvátal's greedy rule on Lagrangian
/// costs as in Caprara, Fischetti and Toth (1999). `multipliers` go by the elements' names.
Items greedy_cover(const SetCover& cover, const std::vector<double>& multipliers, Control& control);

/// A cover of a whole instance without the sets that it can spare, the dearest first.
Items without_spare_sets(const SetCover& whole, Items sets);

}  // namespace smsm
