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
  Span<const std::uint64_t> scenario_bits(Index item) const override {
    return {bits_.data() + item * words_, words_};
  }
  /// A scenario has one outcome for each item, so further draws change nothing.
  double mean_of_best(Index item, double seen, double draws) const override;

 private:
  void pack_bits();

  Matrix samples_;
  std::vector<double> probabilities_;
  std::vector<double> cumulative_;
  std::vector<double> highest_;
  std::vector<double> means_;
  std::size_t words_ = 0;  // For each item, or 0 unless every outcome is 0 or 1.
  std::vector<std::uint64_t> bits_;
};

}  // namespace smsm
