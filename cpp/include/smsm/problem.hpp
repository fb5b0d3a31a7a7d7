#pragma once

#include <memory>

#include "smsm/constraints/constraint.hpp"
#include "smsm/distributions/distribution.hpp"
#include "smsm/objectives/objective.hpp"

namespace smsm {

/// What every plan must and must not hold.
struct Rules {
  Items include;
  Items exclude;
  Index repeats = 1;  ///< How often one item may be drawn. Its best draw counts.
};

/// An objective, its items' outcomes and a constraint, checked against one another.
///
/// It is immutable, and any number of threads may solve it at once.
class Problem {
 public:
  static constexpr Index kMaxRepeats = 1'000'000;

  /// Null `outcomes` makes every outcome 1, and a null `constraint` allows everything.
  explicit Problem(std::shared_ptr<const Objective> objective,
                   std::shared_ptr<const Distribution> outcomes = nullptr,
                   std::shared_ptr<const Constraint> constraint = nullptr, Rules rules = {});

  /// The same problem with another objective over the same items.
  Problem with_objective(std::shared_ptr<const Objective> objective) const;

  /// The same problem with other outcomes.
  Problem with_outcomes(std::shared_ptr<const Distribution> outcomes) const;

  /// The same problem under one more constraint.
  Problem also_under(const std::shared_ptr<const Constraint>& constraint) const;

  Index size() const { return size_; }
  const Objective& objective() const { return *objective_; }
  const Distribution& outcomes() const { return *outcomes_; }
  /// With minimums, it allows the sets that can be completed to meet them.
  const Constraint& constraint() const { return *constraint_; }
  const Items& include() const { return include_; }

  /// How often the item may be drawn: 0 if it is excluded.
  Index limit(Index item) const { return excluded_[item] != 0 ? 0 : repeats_; }
  Drawing drawing() const { return {*outcomes_, repeats_, most_draws_}; }

  /// Whether every item has just one possible outcome.
  bool deterministic() const { return deterministic_; }
  bool sure() const { return deterministic(); }  ///< Its earlier name.
  bool has_closed_form() const { return objective_->has_closed_form(drawing()); }

  /// Throws unless `items`, called `name` in the message, obey `repeats`, `exclude` and the
  /// constraint.
  void require_feasible(const std::string& name, Span<const Index> items) const;
  /// Throws unless they are also a whole plan: they hold the included items and meet all minimums.
  void require_plan(const std::string& name, const Items& items) const;

 private:
  void adopt_outcomes();
  void adopt_constraint(const std::shared_ptr<const Constraint>& constraint);

  std::shared_ptr<const Objective> objective_;
  std::shared_ptr<const Distribution> outcomes_;
  std::shared_ptr<const Constraint> constraint_;
  Index size_ = 0;
  Items include_;
  std::vector<char> excluded_;
  Index repeats_;
  Index most_draws_ = 0;
  bool deterministic_ = false;
};

}  // namespace smsm
