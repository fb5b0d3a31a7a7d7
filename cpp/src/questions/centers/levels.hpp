#pragma once

#include "questions/cover/set_cover.hpp"
#include "questions/worst/groups.hpp"

namespace smsm {

/// Targets that each take their best sure offer. A target's *level* is that offer, less what it
/// costs unserved. Targets go by the position of their group.
class Levels {
 public:
  /// The groups must outlive it.
  explicit Levels(const GroupedTargets& groups);

  const Problem& problem() const { return groups_.problem(); }
  std::size_t size() const { return floors_.size(); }
  /// Without any offer.
  const std::vector<double>& floors() const { return floors_; }
  double weight(std::size_t target) const { return groups_.weights()[target]; }

  /// Calls `body(target, level)` for each offer of an item that may be picked.
  template <class Body>
  void for_each_offer(Index item, const Body& body, Control& control) const {
    if (problem().limit(item) == 0 || problem().outcomes().atoms(item)[0].value == 0) return;
    offers_.for_each_in_row(item, [&](std::size_t column, double offer) {
      const Index target = positions_[column];
      if (offer > 0 && target >= 0) body(target, scale_ * offer + floors_[target]);
    });
    control.spend(10 + 3 * static_cast<Work>(offers_.row_size(item)));
  }

  /// Raises each of some levels to the item's offer.
  void raise(std::vector<double>& levels, Index item, Control& control) const;
  std::vector<double> under(const Items& plan, Control& control) const;

  /// Items x targets, with `entry(target, level)` for each offer. It is dense if the objective's
  /// matrix is, and then has `absent` elsewhere.
  Matrix as_matrix(const std::function<double(Index, double)>& entry, double absent,
                   Control& control) const;

  /// The offers above a level, by item.
  SparseRows offers_above(double level, Control& control) const;

 private:
  const GroupedTargets& groups_;
  const Matrix& offers_;
  double scale_;
  Items positions_;  // Of each column, or -1.
  std::vector<double> floors_;
};

/// Drops the offers that are not above a level.
void keep_above(double level, SparseRows& offers, Control& control);

/// What it takes to lift every target above a level.
struct LevelCover {
  SetCover cover;  ///< Its sets are the items, and it has no costs yet.
  double level;    ///< The highest that any plan can have without being above the one asked for.
};

/// `offers` hold all those above `known`, which is at most `level`. `included` has each target's
/// level under the items that every plan holds.
LevelCover cover_above(double level, double known, const SparseRows& offers,
                       const std::vector<double>& included, Control& control);

}  // namespace smsm
