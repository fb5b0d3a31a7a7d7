#pragma once

#include <optional>

#include "objectives/targets/target_neighborhood.hpp"

namespace smsm {

/// Some items' outcomes in each of a list of cases: the scenarios, or the one case of sure
/// outcomes.
struct OutcomeCases {
  /// Nothing if the outcomes are independent and not sure, or if a state for each case at each
  /// target would take too much memory.
  static std::optional<OutcomeCases> of(const Distribution& outcomes, Span<const Index> items,
                                        std::size_t numbers_in_a_case);

  const double* of_item(std::size_t position) const { return &outcomes[position * chances.size()]; }

  std::vector<double> chances;
  std::vector<double> outcomes;
};

/// A target rule's expectation over cases, for whole draws. Its summary has a state for each.
template <class Rule>
class OverCases {
 public:
  OverCases(Rule rule, OutcomeCases cases) : rule_(std::move(rule)), cases_(std::move(cases)) {}

  static constexpr bool kExact = true;
  Work gain_work() const { return 4 + summary_work(1) * Rule::kValueWork; }
  Work summary_work(std::size_t picks) const {
    return static_cast<Work>(picks * (1 + cases_.chances.size() * rule_.width() / 2));
  }

  double summarize(Span<const TargetPick> picks, Summary& summary) const {
    const std::size_t count = cases_.chances.size();
    summary.assign(count * rule_.width() + 1, 0);
    return summary.back() =
               vectorized([&, states = summary.data(), chances = cases_.chances.data()] {
                 for (const TargetPick& pick : picks) {
                   const double* outcomes = cases_.of_item(pick.item);
                   for (std::size_t s = 0; s < count; ++s)
                     rule_.raise(states + s * rule_.width(), 0, pick.amount * outcomes[s]);
                 }
                 return lane_sum(count, [&](std::size_t s) {
                   return chances[s] * rule_.value(states + s * rule_.width());
                 });
               });
  }

  double gain(const Summary& summary, Index item, double amount) const {
    const auto term = [this, amount, states = summary.data(), chances = cases_.chances.data(),
                       outcomes = cases_.of_item(item)](std::size_t s) {
      return chances[s] * rule_.value_with(states + s * rule_.width(), 0, amount * outcomes[s]);
    };
    const std::size_t count = cases_.chances.size();
    return (count == 1 ? term(0) : lane_sum(count, term)) - summary.back();
  }

 private:
  Rule rule_;
  OutcomeCases cases_;
};

/// Null unless the outcomes are sure or scenarios.
template <class Rule>
std::unique_ptr<Neighborhood> neighborhood_over_cases(const TargetModel& model, const Rule& rule,
                                                      const Distribution& outcomes,
                                                      Span<const Index> candidates,
                                                      Control& control) {
  auto cases = OutcomeCases::of(outcomes, candidates, model.weights.size() * rule.width());
  if (!cases) return nullptr;
  return target_neighborhood(model, OverCases<Rule>(rule, std::move(*cases)), candidates, 1,
                             control);
}

}  // namespace smsm
