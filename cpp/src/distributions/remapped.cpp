#include "smsm/distributions/remapped.hpp"

#include "support/checks.hpp"

namespace smsm {
namespace {

class RemappedDraws final : public Draws {
 public:
  RemappedDraws(const Remapped& view, std::unique_ptr<Draws> base)
      : view_(view), base_(std::move(base)) {}

  double at(Index sample, Index item, Index copy) const override {
    return base_->at(sample, view_.source(item), copy);
  }

 private:
  const Remapped& view_;
  std::unique_ptr<Draws> base_;
};

}  // namespace

Remapped::Remapped(std::shared_ptr<const Distribution> base, Index size, Index offset, Index period)
    : base_(std::move(base)), size_(size), offset_(offset), period_(period) {
  if (!base_ || size < 0 || offset < 0 || offset > kMaxIndex - size || period < std::min(size, 1)) {
    refuse("a view of ", size, " items from ", offset, " with the period ", period,
           " is out of range");
  }
  if (base_->size() != kAnySize && base_->size() != period) {
    refuse("outcomes describes ", base_->size(), " items but there are ", period);
  }
}

Remapped::Remapped(std::shared_ptr<const Distribution> base, Items sources, Index period)
    : Remapped(std::move(base), checked_size("sources", sources.size()), 0, period) {
  require_items("sources", sources, period);
  sources_ = std::move(sources);
}

std::unique_ptr<Draws> Remapped::sample(Stream stream, Index /*n_items*/, Index count,
                                        Index copies) const {
  return std::make_unique<RemappedDraws>(*this, base_->sample(stream, period_, count, copies));
}

}  // namespace smsm
