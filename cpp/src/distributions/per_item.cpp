#include "smsm/distributions/per_item.hpp"

#include <algorithm>

#include "support/checks.hpp"

namespace smsm {
namespace {

struct PerItemDraws final : Draws {
  double at(Index sample, Index item, Index copy) const override {
    return parts[item]->at(sample, 0, copy);
  }

  std::vector<std::unique_ptr<Draws>> parts;
};

}  // namespace

PerItem::PerItem(std::vector<std::shared_ptr<const Distribution>> parts)
    : parts_(std::move(parts)) {
  for (Index item = 0; item < checked_size("items", parts_.size()); ++item) {
    const Distribution* part = parts_[item].get();
    if (part == nullptr || !part->independent() ||
        (part->size() != kAnySize && part->size() != 1)) {
      refuse("outcomes[", item, "] must be the distribution of one independent item");
    }
    finite_ = finite_ && part->finite();
    for (std::size_t many = 0; many < 2; ++many) {
      has_means_[many] = has_means_[many] && part->has_means(many == 0 ? 1 : kMaxIndex);
      has_laplace_[many] = has_laplace_[many] && part->has_laplace(many == 0 ? 1 : kMaxIndex);
    }
  }
}

bool PerItem::has_tails() const {
  return finite_ || std::all_of(parts_.begin(), parts_.end(),
                                [](const auto& part) { return part->has_tails(); });
}

std::unique_ptr<Draws> PerItem::sample(Stream stream, Index /*n_items*/, Index count,
                                       Index copies) const {
  auto draws = std::make_unique<PerItemDraws>();
  for (Index item = 0; item < size(); ++item) {
    draws->parts.push_back(parts_[item]->sample(stream.fork(item), 1, count, copies));
  }
  return draws;
}

}  // namespace smsm
