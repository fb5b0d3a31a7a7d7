#pragma once

#include "smsm/objectives/objective.hpp"
#include "smsm/objectives/over_targets.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

enum class Cascade : std::uint8_t {
  kIndependent,      ///< Each arc gets one try, with its probability.
  kLinearThreshold,  ///< A node follows once its active neighbours' weights pass a uniform
                     ///< threshold.
};

/// Where the arcs' probabilities come from.
struct ArcChances {
  enum class Source : std::uint8_t { kEntries, kConstant, kInDegree };
  Source source = Source::kEntries;
  double constant = 0;
};

struct Network;

/// The expected number of nodes that a cascade reaches when node j starts active with probability
/// x_j.
///
/// Seeds are chosen on reverse-reachable sets, and valued by running cascades forward.
class Influence final : public Objective, public OverTargets {
 public:
  /// Each entry (u, v) of `graph` that is not zero is an arc from u to v. Self-loops are ignored.
  explicit Influence(const Matrix& graph, Cascade model = Cascade::kIndependent,
                     ArcChances chances = {});

  /// Each node is a target of weight 1.
  const std::vector<double>& weights() const override { return weights_; }
  const Matrix* offers() const override { return nullptr; }
  /// It has only a `surrogate`.
  std::shared_ptr<const Objective> part(Part chosen) const override;

  Index size() const override;
  /// The mean of a thousand cascades. `evaluate` also gives its error.
  double value(Span<const double> outcomes) const override;
  double max_outcome() const override { return 1; }
  bool native() const override { return true; }
  bool simulated() const override { return true; }
  std::unique_ptr<Simulation> simulation() const override;
  Surrogate surrogate(Stream stream, Index size, Control& control) const override;
  Surrogate stand_in(Stream stream, Index size, Control& control) const override {
    return surrogate(stream, size, control);
  }

 private:
  std::shared_ptr<const Network> network_;
  std::vector<double> weights_;
};

}  // namespace smsm
