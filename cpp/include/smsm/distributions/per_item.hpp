#pragma once

#include <array>

#include "smsm/distributions/distribution.hpp"

namespace smsm {

/// Independent items, each with a distribution of its own.
class PerItem final : public Distribution {
 public:
  explicit PerItem(std::vector<std::shared_ptr<const Distribution>> parts);

  Index size() const override { return static_cast<Index>(parts_.size()); }
  std::unique_ptr<Draws> sample(Stream stream, Index n_items, Index count,
                                Index copies) const override;
  bool stores_draws() const override { return true; }
  double ceiling(Index item, double tail) const override { return parts_[item]->ceiling(0, tail); }
  Span<const Atom> atoms(Index item) const override { return parts_[item]->atoms(0); }
  bool finite() const override { return finite_; }
  bool has_means(Index repeats) const override { return has_means_[repeats > 1 ? 1 : 0]; }
  bool has_laplace(Index repeats) const override { return has_laplace_[repeats > 1 ? 1 : 0]; }
  double saturation_of_best(Index item, double seen, double draws, double rate) const override {
    return parts_[item]->saturation_of_best(0, seen, draws, rate);
  }
  double mean_of_best(Index item, double seen, double draws) const override {
    return parts_[item]->mean_of_best(0, seen, draws);
  }
  bool has_tails() const override;
  double survival(Index item, double level) const override {
    return parts_[item]->survival(0, level);
  }
  double excess(Index item, double level) const override { return parts_[item]->excess(0, level); }

 private:
  std::vector<std::shared_ptr<const Distribution>> parts_;
  bool finite_ = true;
  // For one draw, and for any number.
  std::array<bool, 2> has_means_{true, true};
  std::array<bool, 2> has_laplace_{true, true};
};

}  // namespace smsm
