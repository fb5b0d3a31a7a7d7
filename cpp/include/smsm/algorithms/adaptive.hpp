#pragma once

#include <map>

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

struct PolicyBasis;
class PolicyRun;

enum class PolicyMethod : std::uint8_t {
  kGreedy,  ///< The item with the highest expected gain, given all that was told.
  /// An item of a fixed plan that is mended after each surprise. With exact expectations it is
  /// worth at least the plan of `Method::kAuto`. Of the search options it takes `effort`.
  kReplan,
};

/// One step in a policy's history.
struct PolicyEvent {
  enum class Kind : std::uint8_t {
    kTell,
    kSkip,
    kHold,     ///< A draw became pending.
    kRelease,  ///< A pending draw was given up, and may be offered again.
  };

  Kind kind;
  Index item;
  double outcome = 0;
};

/// Picks one item at a time, and hears how each turned out. Its decisions depend on the problem,
/// the options and the events alone. A call that throws changes nothing. One thread may use it at a
/// time.
///
/// Under a limit on successes it offers an item only if that and all pending ones may succeed, and
/// an outcome of 0 frees the place. Under fixed costs it stops when nothing more pays.
class AdaptivePolicy {
 public:
  explicit AdaptivePolicy(Problem problem, const Options& options = {},
                          PolicyMethod method = PolicyMethod::kGreedy);
  AdaptivePolicy(AdaptivePolicy&& other) noexcept;
  AdaptivePolicy& operator=(AdaptivePolicy&& other) noexcept;
  ~AdaptivePolicy();

  /// The next item, or none if nothing more fits or pays. It stays the same until `tell` or `skip`.
  std::optional<Index> ask(Control& control);

  /// Up to `count` items to try side by side. They stay pending, and head each later answer, until
  /// they are told or skipped.
  Items ask(std::size_t count, Control& control);

  /// The next item that is not pending, which then is.
  std::optional<Index> reserve(Control& control);

  /// Takes any feasible item. Pending items that no longer fit are released.
  void tell(Index item, double outcome, Control& control);

  /// Never offers the item again, even if it is included.
  void skip(Index item, Control& control);

  /// Takes back the last word on an item: an outcome, a skip, or else that it is pending. If it was
  /// pending before that word and still fits, it is pending again.
  void undo(Index item, Control& control);

  /// Replaces the pending items.
  void set_pending(const Items& items, Control& control);

  /// Replaces the history with another policy's `events` and `pending`, whose problem may have had
  /// other numbers and limits. What was told must fit. Pending items that do not are released.
  void resume(const std::vector<PolicyEvent>& events, const Items& pending, Control& control);

  /// The objective at the outcomes told so far, less their fixed costs.
  double value(Control& control);

  /// The expected gain of each item if it came next, less its fixed cost, or 0 if it cannot.
  std::vector<double> gains(Control& control);

  const std::vector<Outcome>& observations() const { return observations_; }
  const Items& pending() const { return pending_; }
  /// Each skipped item, with the number of observations that came before.
  const std::map<Index, std::size_t>& skips() const { return skips_; }
  /// All of that, in the order in which it happened.
  const std::vector<PolicyEvent>& events() const { return events_; }

 private:
  struct Replanning;

  const PolicyBasis& basis(Control& control);
  template <class Action>
  auto with_replanner(Control& control, const Action& action);
  Items greedy_batch(std::size_t count, Control& control);
  Items planned_batch(std::size_t count, Control& control);
  void change_pending(const Items& items);
  std::unique_ptr<PolicyRun> replay(Control& control);
  template <class Action>
  auto with_run(Control& control, const Action& action);
  void require_item(Index item) const;
  [[noreturn]] void refuse_told(Index item, Control& control);
  AdaptivePolicy blank(Control& control);
  void become(AdaptivePolicy twin, const Items& pending, Control& control);
  void follow(const std::vector<PolicyEvent>& events, Control& control);

  Problem problem_;
  Options options_;
  PolicyMethod method_;
  std::shared_ptr<const PolicyBasis> basis_;
  std::vector<Outcome> observations_;
  Items pending_;
  std::map<Index, std::size_t> skips_;
  std::vector<PolicyEvent> events_;
  // Each of these is null if it must be rebuilt from the lists above.
  std::unique_ptr<PolicyRun> run_;
  std::unique_ptr<PolicyRun> ahead_;  // The same run with the pending draws, for greedy batches.
  std::unique_ptr<Replanning> replanning_;
};

/// How one run of a policy went.
struct SimulatedRun {
  double value = 0;  ///< Net of fixed costs.
  /// For a replanning policy with exact expectations: its first plan's value, and what replanning
  /// added to the expected value. Their sum has the same mean as `value`, and varies less.
  double plan_value = std::numeric_limits<double>::quiet_NaN();
  double surplus = 0;
  /// How far the outcomes were above their means. Its own mean is zero.
  double luck = 0;
};

/// `count` independent runs of a policy, numbered from `first`. A run depends only on its number,
/// so ranges can be spread over machines, and both methods meet the same outcomes. At the deadline
/// it returns the runs so far, but at least two.
std::vector<SimulatedRun> simulate_policy(const Problem& problem, PolicyMethod method,
                                          std::int64_t first, std::int64_t count,
                                          const Options& options, Control& control);

struct PolicyEstimate {
  Estimate worth;
  double least = 0;  ///< The true mean is above this, except with probability about `risk`.
};

/// A policy's value from its runs, with control variates where they have any.
PolicyEstimate summarize_policy(const Problem& problem, Span<const SimulatedRun> runs, double risk,
                                Control& control);

/// The values of the greedy policy's runs.
std::vector<double> simulate_runs(const Problem& problem, std::int64_t first, std::int64_t count,
                                  const Options& options, Control& control);

/// The mean of simulated values and its standard error.
Estimate summarize_runs(const Problem& problem, Span<const double> values, Control& control);

/// A value that the policy's true mean is above, except with probability about `risk`.
double least_mean_of_runs(const Problem& problem, Span<const double> values, double risk);

Estimate simulate(const Problem& problem, std::int64_t runs, const Options& options,
                  Control& control);

}  // namespace smsm
