#pragma once

#include <algorithm>

#include "smsm/objectives/capabilities.hpp"

namespace smsm {

/// The part of a problem that a local search works on.
struct NeighborhoodScope {
  Span<const Index> candidates;  ///< The items that may be picked, in rising order.
  Span<const Index> plan;        ///< A good plan. Others will be of about its size and quality.
};

/// A plan that changes one draw at a time, with every candidate's gain kept current.
///
/// Candidates go by their position in the scope, and the plan starts empty. The numbers only steer
/// a search, so a neighbourhood may leave out what cannot matter near good plans. An evaluator has
/// the last word on any plan.
class Neighborhood {
 public:
  static constexpr Index kNone = -1;

  virtual ~Neighborhood() = default;

  /// Another, with an empty plan, that shares this one's indexes and may be used on another thread.
  virtual std::unique_ptr<Neighborhood> clone() const = 0;

  /// Adds a draw, and returns what it gained.
  virtual double add(Index candidate, Control& control) = 0;
  /// Drops a draw, and returns what that lost.
  virtual double drop(Index candidate, Control& control) = 0;
  /// What dropping a draw would lose.
  virtual double loss(Index candidate, Control& control) = 0;

  /// What one more draw of a candidate would gain, without bringing all gains up to date.
  virtual double gain(Index candidate, Control& control) {
    add(candidate, control);
    return drop(candidate, control);
  }

  /// What one more draw of each candidate would gain. The array lasts until the next call.
  virtual const double* gains(Control& control) = 0;

  /// Adds to `deltas[c]` `scale` times how much more candidate c would gain if a draw of `dropped`
  /// were dropped, and returns what that would lose. Call `gains` first.
  virtual double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) = 0;

  /// Writes what each candidate would gain once a draw of `dropped` were dropped, and returns what
  /// that would lose.
  virtual double gains_without(Index dropped, Span<double> out, Control& control) {
    std::copy_n(gains(control), out.size(), out.data());
    return add_gain_deltas(dropped, 1, out.data(), control);
  }

  /// Whether `gains`, `loss` and those after a drop only estimate, and make no move look worse than
  /// it is. A search then tries a move before it makes it.
  virtual bool estimates() const { return false; }

  /// Drops one draw and adds another, of which either may be `kNone`. Returns the value's change.
  virtual double exchange(Index dropped, Index added, Control& control) {
    const double lost = dropped == kNone ? 0 : drop(dropped, control);
    return (added == kNone ? 0 : add(added, control)) - lost;
  }
  /// What that would return, or else a number from there up to `floor`.
  virtual double try_exchange(Index dropped, Index added, double /*floor*/, Control& control) {
    if (added == kNone) return dropped == kNone ? 0 : -loss(dropped, control);
    if (dropped == kNone) return gain(added, control);
    const double lost = drop(dropped, control);
    const double gained = gain(added, control);
    add(dropped, control);
    return gained - lost;
  }

  /// Empties the plan, which also sheds the rounding errors that changes have added up.
  virtual void clear(Control& control) = 0;
};

}  // namespace smsm
