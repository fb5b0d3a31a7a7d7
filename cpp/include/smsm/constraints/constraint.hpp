#pragma once

#include <memory>
#include <string>

#include "smsm/support/control.hpp"
#include "smsm/support/types.hpp"

namespace smsm {

/// A feasible set that grows and shrinks. An item that is added twice counts twice.
class Tracker {
 public:
  virtual ~Tracker() = default;

  virtual bool can_add(Index item) = 0;
  /// Trusts that the item can be added.
  virtual void add(Index item) = 0;
  /// Trusts that the item is held.
  virtual void remove(Index item) = 0;
  /// True only if nothing more fits. It saves asking about every item.
  virtual bool full() const { return false; }
  /// Says that this many draws of the item can no longer be had, so that a minimum must do without
  /// them. One that then cannot be met is waived as far as need be.
  virtual void withdraw(Index /*item*/, Index /*draws*/) {}

  /// Beside some limits, minimums make `can_add` a search. This counts the searches that ran out
  /// and refused an item without proof, which no bound may rest on.
  std::int64_t undecided() const { return undecided_; }
  /// What searches have cost since this was last asked.
  Work take_search_work() { return std::exchange(search_work_, 0); }

 protected:
  std::int64_t undecided_ = 0;
  Work search_work_ = 0;
};

/// Capacities on sets that form a tree. Set 0 holds every item, and parents come before children.
struct NestedLimits {
  Items parent;
  Items capacity;
  Items smallest_set;  ///< For each item. Items past its end are in set 0 alone.

  Index set_of(Index item) const {
    return static_cast<std::size_t>(item) < smallest_set.size() ? smallest_set[item] : 0;
  }
};

/// Item j is in group `groups[j]`, and a plan needs at least `counts[g]` draws from group g.
struct Minimums {
  Items groups;
  Items counts;
  std::vector<std::string> names;  ///< Of the groups, for messages.
};

/// Which sets may be picked. It is immutable, and every subset of a feasible set is feasible.
class Constraint {
 public:
  enum class Kind : std::uint8_t {
    kMatroid,
    kBudget,              ///< It has `budget_shares`.
    kIntersection,        ///< It has `parts`.
    kIndependenceSystem,  ///< Nothing more is known of it, so no ratio is claimed.
  };

  virtual ~Constraint() = default;

  /// Only for subclasses that are older than this function does it default to a guess: a matroid,
  /// unless there are shares or parts.
  virtual Kind kind() const;
  bool is_matroid() const { return kind() == Kind::kMatroid; }

  /// The number of items, or `kAnySize`.
  virtual Index size() const = 0;
  /// Throws unless it can limit this many items.
  virtual void require_size(Index n_items) const;

  /// A tracker of the empty set, which must not outlive the constraint.
  virtual std::unique_ptr<Tracker> tracker() const = 0;
  /// For a matroid that is one only up to a tolerance: a tracker that never shrinks, and that takes
  /// at least as many of the items it is asked about as any feasible set holds. Bounds use it.
  virtual std::unique_ptr<Tracker> bounding_tracker() const { return tracker(); }

  /// No feasible set is larger. It need not be tight.
  virtual Index most_draws() const { return kMaxIndex; }
  /// The cost of one `can_add`.
  virtual Work query_work() const { return 10; }
  /// False if it runs user code, which then stays on the calling thread and is open to `check`.
  virtual bool native() const { return false; }

  /// The tree, if this is a laminar matroid.
  virtual const NestedLimits* nested_limits() const { return nullptr; }
  /// The share of the limit that each item takes, if this is a budget.
  virtual Span<const double> budget_shares() const { return {}; }
  /// Constraints that must all hold. An intersection asks for nothing more.
  virtual Span<const std::shared_ptr<const Constraint>> parts() const { return {}; }
  /// Sets from which a plan holds at most one item, however often it draws that one.
  virtual Span<const Items> cliques() const { return {}; }
  /// What a finished plan must hold besides. Each group is a set of some `nested_limits`. A
  /// `Problem` narrows its constraint to the sets that can still be completed to meet them.
  virtual Span<const std::shared_ptr<const Minimums>> minimums() const { return {}; }
};

/// A base for constraints whose feasible sets are the independent sets of a matroid.
class Matroid : public Constraint {
 public:
  Kind kind() const final { return Kind::kMatroid; }
};

/// The sets that both allow. Limits that nest become one matroid, as do a matroid and a total.
std::shared_ptr<const Constraint> intersect(const std::shared_ptr<const Constraint>& first,
                                            const std::shared_ptr<const Constraint>& second);

}  // namespace smsm
