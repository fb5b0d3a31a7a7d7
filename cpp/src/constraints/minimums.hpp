#pragma once

#include <stdexcept>

#include "smsm/constraints/constraint.hpp"

// Minimums, as a constraint of the usual kind: it allows the sets that can still be completed to
// meet them. Every maximal set then does meet them, and since no pick lowers a value, the best
// values and all bounds are those of the problem as stated.

namespace smsm {

/// No plan was found that meets the minimums.
struct UnmetMinimums : std::invalid_argument {
  UnmetMinimums(const std::string& message, bool is_proven)
      : std::invalid_argument(message), proven(is_proven) {}
  bool proven;  ///< Whether there is none.
};

/// The sets that `stated` allows and that can be completed with up to `limits[j]` draws of item j.
/// Throws `UnmetMinimums` unless `include`, which `stated` must allow, is such a set.
std::shared_ptr<const Constraint> completable(const std::shared_ptr<const Constraint>& stated,
                                              const Items& limits, const Items& include);

/// What `completable` was given, if it made this constraint, and else the constraint itself.
std::shared_ptr<const Constraint> as_stated(const std::shared_ptr<const Constraint>& constraint);

/// Appends those of the constraint's minimums that `all` lacks.
void collect_minimums(const Constraint& constraint,
                      std::vector<std::shared_ptr<const Minimums>>& all);

/// One group and its minimum.
struct Quota {
  std::string name;
  Index minimum = 0;
  Items members;  ///< Those that may be drawn.
};

/// How far some draws are above the minimums of a constraint.
class Surplus {
 public:
  /// With no draws yet.
  explicit Surplus(const Constraint& constraint);

  void add(Index item, Index draws = 1) {
    for_each_group(item, [&](std::size_t group) { surplus_[group] += draws; });
  }
  void add(Span<const Index> items) {
    for (const Index item : items) add(item);
  }

  /// Whether one draw fewer of the item would leave one of its groups short.
  bool needs(Index item) const { return least(item) <= 0; }
  /// Whether one of the item's groups is short.
  bool wants(Index item) const { return least(item) < 0; }
  bool met() const;
  /// Throws unless `met`, naming the draws and the groups that they leave short.
  void require_met(const std::string& name) const;

  /// Groups are numbered through all the constraint's `minimums`.
  Index of(std::size_t group) const { return surplus_[group]; }
  void waive(std::size_t group, Index draws) { surplus_[group] += draws; }

  template <class Body>
  void for_each_group(Index item, const Body& body) const {
    std::size_t first = 0;
    for (const auto& minimums : minimums_) {
      body(first + minimums->groups[item]);
      first += minimums->counts.size();
    }
  }

 private:
  Index least(Index item) const;

  Span<const std::shared_ptr<const Minimums>> minimums_;
  Items surplus_;
};

bool meets_minimums(const Constraint& constraint, Span<const Index> items);

/// Every group of these minimums, in order, with the members whose `limits` are above zero.
std::vector<Quota> quotas_of(Span<const std::shared_ptr<const Minimums>> minimums,
                             const Items& limits);

/// Throws `UnmetMinimums`, as "the minimums of the groups 'a' (2), 'b' (1)" and then `why`.
[[noreturn]] void refuse_minimums(const std::vector<Quota>& quotas, const std::string& why,
                                  bool proven = true);

/// For nested limits with minimums, the completable sets are a matroid (El Halabi et al. 2020).
/// A question costs the depth of the tree. At most `total` items may be picked.
std::shared_ptr<const Constraint> nested_with_minimums(std::shared_ptr<const Constraint> nested,
                                                       Index total, const Items& limits);

/// A budget that holds back what the cheapest way to meet `minimums` would cost.
std::shared_ptr<const Constraint> budget_with_minimums(
    std::shared_ptr<const Constraint> budget, const std::shared_ptr<const Minimums>& minimums,
    const Items& limits);

}  // namespace smsm
