#pragma once

#include <optional>

#include "objectives/sum/terms.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// What a problem's objective can do under its outcomes. Nothing else asks an objective that.
class Kernels {
 public:
  enum class Form : std::uint8_t {
    kSampled,
    kIntegrable,  ///< Searches sample, but single values can be integrated.
    kQuadrature,  ///< The evaluator errs a little upward, and values are integrated closely.
    kClosed,
  };

  /// The problem must outlive it, and all that it makes.
  explicit Kernels(const Problem& problem)
      : objective_(problem.objective()), drawing_(problem.drawing()) {}

  Form form() const;
  /// Whether that is one of the last two, which have an `evaluator`.
  bool is_exact() const;
  std::unique_ptr<Evaluator> evaluator() const;
  /// The cost of one of its gains, in gains at one vector of outcomes.
  double passes() const;
  /// For any form but the first.
  double value(Span<const Move> states, Control& control) const;

  // Each of these is null if the objective has none of its own.
  std::unique_ptr<Evaluator> scenario_evaluator() const;
  std::unique_ptr<Neighborhood> neighborhood(const NeighborhoodScope& scope,
                                             Control& control) const;
  std::unique_ptr<Relaxation> relaxation(BoundTarget bounded) const;

 private:
  const Objective& objective_;
  Drawing drawing_;
};

/// A sum that has to be sampled, cut in two so that only those terms are that need it.
struct SampledPart {
  /// Nothing unless the outcomes are independent and random, and there are terms of both kinds.
  static std::optional<SampledPart> of(const Problem& problem);

  Problem exact;
  Problem sampled;
};

}  // namespace smsm
