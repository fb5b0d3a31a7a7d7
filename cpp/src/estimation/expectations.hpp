#pragma once

#include <algorithm>
#include <functional>

#include "smsm/algorithms/results.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// The probability that sampled bounds hold.
inline constexpr double kConfidence = 0.999;

/// How an evaluator will be used, which decides how large a sample it can afford.
enum class Use : std::uint8_t { kWholePlans, kFractions, kPolicy };

/// What no fixed plan and no policy is worth more than.
struct Bounds {
  double fixed = kInfinity;
  double adaptive = kInfinity;  ///< Meaningless for correlated outcomes.
  double confidence = 1;

  void tighten(const Bounds& other) {
    fixed = std::min({fixed, other.fixed, other.adaptive});
    adaptive = std::min(adaptive, other.adaptive);
    confidence = std::min(confidence, other.confidence);
  }
};

/// Upper limits on the values of some sets, and on each item's gain from each of them, before any
/// fixed costs.
struct GainLimits {
  struct AtSet {
    double value = 0;
    std::vector<double> gains;  ///< For each item of the problem.
    Items exhausted;            ///< The items of which the set holds every draw.
  };
  std::vector<AtSet> sets;
  double confidence = 1;
};

/// How a problem's expectations are taken: by a closed form, over a list of scenarios, on a common
/// sample, or on a simulated surrogate. It is chosen once, and is then immutable. Its
/// values are net of fixed costs.
class Expectations : public std::enable_shared_from_this<Expectations> {
 public:
  Expectations(Problem problem, const Options& options)
      : problem_(std::move(problem)), options_{options.seed, options.samples} {}
  virtual ~Expectations() = default;

  /// What algorithms choose on. A simulated objective has its surrogate here.
  const Problem& problem() const { return problem_; }
  /// The problem whose values and bounds are wanted.
  virtual const Problem& truth() const { return problem_; }
  /// The seed, and the size of the samples on `problem`.
  const Options& options() const { return options_; }

  /// An evaluator of `problem`, which must not outlive this object.
  virtual std::unique_ptr<Evaluator> evaluator(Use use = Use::kWholePlans) const;
  /// Whether such an evaluator has no sampling error.
  virtual bool exact(Use use) const = 0;
  /// About the work of computing every item's gain with one.
  virtual double pass_work(Use use = Use::kWholePlans) const;

  /// Whether the objective and the constraint are the library's own: they are then known to meet
  /// the assumptions, and any thread may use them.
  bool trusted() const { return problem_.objective().native() && problem_.constraint().native(); }

  /// The true value of some states at which an evaluator gave `seen`. Where that is biased by
  /// having chosen them, it comes from fresh draws for this `purpose`.
  virtual Estimate value(Span<const Move> states, double seen, Purpose purpose,
                         Control& control) const = 0;

  /// For `items`, at up to `prefixes` evenly spaced beginnings of `plan`, with any margin added.
  virtual GainLimits gain_limits(const Items& plan, const Items& items, int prefixes,
                                 Control& control) const = 0;

  /// Whether `problem` is itself a sample, so that a plan chosen on it biases its bounds too.
  virtual bool is_surrogate() const { return false; }
  /// If so: an independent copy to take bounds on.
  virtual std::unique_ptr<Expectations> independent_copy(Control& /*control*/) const {
    return nullptr;
  }
  /// Turns bounds on `problem` into bounds on the truth.
  virtual Bounds with_margin(Bounds bounds, Control& /*control*/) const { return bounds; }

 private:
  Problem problem_;
  Options options_;
};

/// Whether the values that a search sees are the true ones.
inline bool is_provable(const Expectations& expectations) {
  return expectations.exact(Use::kWholePlans) && !expectations.is_surrogate();
}

/// Some items, and their value by an evaluator.
struct ValuedPlan {
  Items items;
  double value = 0;
};

/// Chooses a plan as later algorithms will. A surrogate grows until that leaves little bias.
using Chooser = std::function<ValuedPlan(const Expectations&, Control&)>;

/// The one place that decides. Only a simulated objective needs `choose`, or takes any time.
std::shared_ptr<const Expectations> choose_expectations(const Problem& problem, Use use,
                                                        const Options& options,
                                                        const Chooser& choose, Control& control);

/// The same for an objective that is known not to be simulated.
std::shared_ptr<const Expectations> direct_expectations(const Problem& problem,
                                                        const Options& options);

}  // namespace smsm
