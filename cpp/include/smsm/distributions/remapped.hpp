#pragma once

#include "smsm/distributions/distribution.hpp"

namespace smsm {

/// A view of another distribution: item j is item (j + `offset`) mod `period` of `base`.
///
/// It slices a distribution or repeats it. Repeated items share their draws, so an objective may
/// see only one of them in each of its terms.
class Remapped final : public Distribution {
 public:
  Remapped(std::shared_ptr<const Distribution> base, Index size, Index offset, Index period);
  /// Item j is item `sources[j]` of the `period` that `base` describes.
  Remapped(std::shared_ptr<const Distribution> base, Items sources, Index period);

  Index size() const override {
    return base_->size() == kAnySize && !stores_draws() ? kAnySize : size_;
  }
  std::unique_ptr<Draws> sample(Stream stream, Index n_items, Index count,
                                Index copies) const override;
  bool stores_draws() const override { return base_->stores_draws(); }
  double ceiling(Index item, double tail) const override {
    return base_->ceiling(source(item), tail);
  }
  Span<const Atom> atoms(Index item) const override { return base_->atoms(source(item)); }
  bool finite() const override { return base_->finite(); }
  bool has_means(Index repeats) const override { return base_->has_means(repeats); }
  bool has_laplace(Index repeats) const override { return base_->has_laplace(repeats); }
  Span<const double> scenario_probabilities() const override {
    return base_->scenario_probabilities();
  }
  double scenario_outcome(Index scenario, Index item) const override {
    return base_->scenario_outcome(scenario, source(item));
  }
  Span<const std::uint64_t> scenario_bits(Index item) const override {
    return base_->scenario_bits(source(item));
  }
  bool has_tails() const override { return base_->has_tails(); }
  double survival(Index item, double level) const override {
    return base_->survival(source(item), level);
  }
  double excess(Index item, double level) const override {
    return base_->excess(source(item), level);
  }
  double mean_of_best(Index item, double seen, double draws) const override {
    return base_->mean_of_best(source(item), seen, draws);
  }
  double saturation_of_best(Index item, double seen, double draws, double rate) const override {
    return base_->saturation_of_best(source(item), seen, draws, rate);
  }

  Index source(Index item) const {
    if (!sources_.empty()) return sources_[item];
    return period_ > 0 ? (item + offset_) % period_ : 0;
  }

 private:
  std::shared_ptr<const Distribution> base_;
  Index size_;
  Index offset_;
  Index period_;
  Items sources_;
};

}  // namespace smsm
