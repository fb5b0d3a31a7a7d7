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

  /// The same problem under other rules.
  Problem with_rules(Rules rules) const;

  /// The same problem where each draw of item j costs `costs[j]`, whether or not it succeeds.
  /// Values, gains and bounds are then net of that. An empty vector takes the costs away.
  Problem with_fixed_costs(std::vector<double> costs) const;

  /// The same problem where the constraint limits the tries, and `successes` the draws whose
  /// outcome is above 0. It must have no minimums, and null takes the limit away.
  Problem with_successes(std::shared_ptr<const Constraint> successes) const;
  Problem over_tries() const { return successes_ ? with_successes(nullptr) : *this; }

  /// The same problem under one more constraint.
  Problem also_under(const std::shared_ptr<const Constraint>& constraint) const;

  Index size() const { return size_; }
  const Objective& objective() const { return *objective_; }
  const Distribution& outcomes() const { return *outcomes_; }
  /// What a fixed plan keeps to: the limits on both tries and successes. With minimums, it allows
  /// the sets that can be completed to meet them.
  const Constraint& constraint() const { return *constraint_; }
  const std::shared_ptr<const Constraint>& tries() const { return tries_; }
  /// Null if only the tries are limited.
  const std::shared_ptr<const Constraint>& successes() const { return successes_; }
  Rules rules() const;
  const Items& include() const { return include_; }

  /// How often the item may be drawn: 0 if it is excluded.
  Index limit(Index item) const { return excluded_[item] != 0 ? 0 : repeats_; }
  Drawing drawing() const { return {*outcomes_, repeats_, most_draws_}; }

  /// Costs that are all 0 count as none.
  bool has_fixed_costs() const { return fixed_costs_ != nullptr; }
  /// One for each item, or none.
  Span<const double> fixed_costs() const {
    return fixed_costs_ ? Span<const double>(*fixed_costs_) : Span<const double>();
  }
  double fixed_cost(Index item) const { return fixed_costs_ ? (*fixed_costs_)[item] : 0; }
  /// The fixed costs of these draws.
  double spent(Span<const Index> items) const;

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
  void adopt_rules(Rules rules);
  void adopt_constraints();

  std::shared_ptr<const Objective> objective_;
  std::shared_ptr<const Distribution> outcomes_;
  std::shared_ptr<const Constraint> tries_;
  std::shared_ptr<const Constraint> successes_;
  std::shared_ptr<const Constraint> constraint_;
  std::shared_ptr<const std::vector<double>> fixed_costs_;
  Index size_ = 0;
  Items include_;
  std::vector<char> excluded_;
  Index repeats_ = 1;
  Index most_draws_ = 0;
  bool deterministic_ = false;
};

}  // namespace smsm
