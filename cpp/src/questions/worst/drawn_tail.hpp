#pragma once

#include <optional>

#include "questions/worst/tail.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// The tails of whole plans on one large sample of the outcomes.
///
/// A search over cases can afford few draws, and its plan owes much to their luck. This sample did
/// not choose that plan, so it can tell which of its picks are really of use.
class DrawnTail {
 public:
  /// It takes about `work` in all, for plans of so many `picks`. The problem must outlive it.
  DrawnTail(const Problem& problem, double tail, std::size_t picks, double work, Stream stream);

  /// The best of some feasible plans, after each exchange for an item of the others that clearly
  /// helps. At the deadline it returns what it has.
  Items combined(const std::vector<Items>& plans, Control& control) const;

 private:
  struct Valued {
    Items items;
    std::vector<double> values;  // In each draw, before the fixed costs.
    Tail::Mix mix;
    double figure = 0;
  };

  Valued valued(Items items, Control& control) const;
  bool clearly_beats(const Valued& first, const Valued& second) const;
  Items lowest_draws(const Valued& plan) const;
  std::vector<double> figures_with(const Valued& plan, const Items& offered,
                                   Control& control) const;
  std::vector<double> figures_without(const Valued& plan, Control& control) const;
  std::optional<Valued> exchanged(const Valued& plan, Index item, Control& control) const;
  std::vector<double> figures_of(const Valued& plan, const Items& draws,
                                 const std::vector<double>& table) const;

  const Problem& problem_;
  double share_;
  double work_;
  std::size_t count_;
  Tail tail_;
  std::unique_ptr<Draws> draws_;
  std::unique_ptr<Realization> blank_;
};

}  // namespace smsm
