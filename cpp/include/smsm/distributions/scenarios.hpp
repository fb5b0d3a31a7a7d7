#pragma once

#include "smsm/distributions/distribution.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

/// Correlated items: one whole row of a scenarios x items matrix comes true.
class Scenarios final : public Distribution {
 public:
  /// No `probabilities` means equal ones.
  explicit Scenarios(Matrix samples, std::vector<double> probabilities = {});

  Index size() const override { return samples_.columns(); }
  std::unique_ptr<Draws> sample(Stream stream, Index n_items, Index count,
                                Index copies) const override;
  double ceiling(Index item, double /*tail*/) const override { return highest_[item]; }
  Span<const double> scenario_probabilities() const override { return probabilities_; }
  double scenario_outcome(Index scenario, Index item) const override {
    return samples_.at(scenario, item);
  }

 private:
  Matrix samples_;
  std::vector<double> probabilities_;
  std::vector<double> cumulative_;
  std::vector<double> highest_;
};

}  // namespace smsm
