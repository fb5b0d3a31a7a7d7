#pragma once

#include "adaptive/policy_state.hpp"

namespace smsm {

/// What an offer of each item stands to use up, and to bring. It is immutable.
class OfferTerms {
 public:
  /// Null if no draw can fail, or if a failure neither frees a place nor wastes a fixed cost.
  /// `by_price` says whether the items' shares of a budget should count.
  static std::shared_ptr<const OfferTerms> of(const Problem& problem, bool by_price);

  OfferTerms(const Problem& problem, bool by_price);

  /// Each item's chance of an outcome above 0, given what was told. Scenarios need `room`.
  Span<const double> chances(const PolicyState& state, std::vector<double>& room,
                             Control& control) const;

  /// How much a try takes of its limit, and a success of its own, each up to a common factor.
  double try_size(Index item) const { return try_sizes_.empty() ? 1 : try_sizes_[item]; }
  double place_size(Index item) const { return place_sizes_.empty() ? 1 : place_sizes_[item]; }

  const Problem& problem() const { return problem_; }
  bool tries_are_limited() const { return tries_are_limited_; }
  /// The groups that have tries of their own, or null.
  const NestedLimits* try_groups() const { return try_groups_; }
  Index try_group(Index item) const { return try_groups_ ? try_groups_->set_of(item) : 0; }
  /// The number of places, if that is all their limit says.
  std::optional<Index> place_count() const;
  /// The same for places.
  const NestedLimits* place_groups() const { return place_groups_; }

 private:
  bool may_fail() const;

  Problem problem_;
  std::vector<double> chances_;  // None for scenarios.
  std::vector<double> try_sizes_;
  std::vector<double> place_sizes_;
  const NestedLimits* try_groups_;
  const NestedLimits* place_groups_;
  bool tries_are_limited_;
};

/// A constraint's parts, or else itself.
std::vector<const Constraint*> parts_of(const Constraint& constraint);

}  // namespace smsm
