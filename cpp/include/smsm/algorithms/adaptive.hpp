#pragma once

#include <map>

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

struct PolicyBasis;
class PolicyRun;

/// The adaptive greedy policy: it picks the item with the highest expected gain given all that it
/// has been told. A call that throws changes nothing. One thread may use it at a time.
class AdaptivePolicy {
 public:
  explicit AdaptivePolicy(Problem problem, const Options& options = {});
  AdaptivePolicy(AdaptivePolicy&& other) noexcept;
  AdaptivePolicy& operator=(AdaptivePolicy&& other) noexcept;
  ~AdaptivePolicy();

  /// The next item, or none if nothing more fits. It stays the same until `tell` or `skip`.
  std::optional<Index> ask(Control& control);

  /// Up to `count` items to try side by side. They stay pending, and head each later answer, until
  /// they are told or skipped.
  Items ask(std::size_t count, Control& control);

  /// Takes any feasible item. Pending items that no longer fit are released.
  void tell(Index item, double outcome, Control& control);

  /// Never offers the item again, even if it is included.
  void skip(Index item, Control& control);

  /// Replaces the pending items, as when resuming.
  void set_pending(const Items& items, Control& control);

  /// The objective at the outcomes told so far.
  double value(Control& control);

  /// The expected gain of each item if it came next, or 0 if it cannot.
  std::vector<double> gains(Control& control);

  const std::vector<Outcome>& observations() const { return observations_; }
  const Items& pending() const { return pending_; }
  /// Each skipped item, with the number of observations that came before.
  const std::map<Index, std::size_t>& skips() const { return skips_; }

 private:
  std::unique_ptr<PolicyRun> replay(Control& control);
  template <class Action>
  auto with_run(Control& control, const Action& action);
  void require_item(Index item) const;

  Problem problem_;
  Options options_;
  std::unique_ptr<const PolicyBasis> basis_;
  std::vector<Outcome> observations_;
  Items pending_;
  std::map<Index, std::size_t> skips_;
  std::unique_ptr<PolicyRun> run_;  // Null if it must be rebuilt from the three lists above.
};

/// The value that the policy reaches in each of `count` independent runs, numbered from `first`.
/// A run's value depends only on its number, so ranges can be spread over machines.
std::vector<double> simulate_runs(const Problem& problem, std::int64_t first, std::int64_t count,
                                  const Options& options, Control& control);

/// The mean of simulated values and its standard error.
Estimate summarize_runs(const Problem& problem, Span<const double> values, Control& control);

/// A value that the policy's true mean is above, except with probability about `risk`.
double least_mean_of_runs(const Problem& problem, Span<const double> values, double risk);

Estimate simulate(const Problem& problem, std::int64_t runs, const Options& options,
                  Control& control);

}  // namespace smsm
