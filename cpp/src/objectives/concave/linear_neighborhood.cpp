#include "objectives/common/neighborhood.hpp"
#include "smsm/objectives/linear.hpp"

namespace smsm {
namespace {

// No item changes another's gain.
class LinearNeighborhood final : public Neighborhood {
 public:
  LinearNeighborhood(const std::vector<double>& values, const Distribution& outcomes, Items items)
      : values_(values), outcomes_(outcomes), items_(std::move(items)), draws_(items_.size()) {
    for (Index c = 0; c < static_cast<Index>(items_.size()); ++c) gains_.push_back(gain_at(c, 0));
  }

  std::unique_ptr<Neighborhood> clone() const override {
    return std::make_unique<LinearNeighborhood>(values_, outcomes_, items_);
  }

  double add(Index candidate, Control& control) override {
    control.spend(kChangeWork);
    return std::exchange(gains_[candidate], gain_at(candidate, ++draws_[candidate]));
  }
  double drop(Index candidate, Control& control) override {
    control.spend(kChangeWork);
    return gains_[candidate] = gain_at(candidate, --draws_[candidate]);
  }
  double loss(Index candidate, Control& control) override {
    control.spend(kChangeWork);
    return gain_at(candidate, draws_[candidate] - 1);
  }
  const double* gains(Control& /*control*/) override { return gains_.data(); }
  double add_gain_deltas(Index dropped, double /*scale*/, double* /*deltas*/,
                         Control& control) override {
    return loss(dropped, control);
  }

  void clear(Control& control) override {
    for (Index c = 0; c < static_cast<Index>(items_.size()); ++c) {
      if (std::exchange(draws_[c], 0) > 0) gains_[c] = gain_at(c, 0);
    }
    control.spend(static_cast<Work>(items_.size()));
  }

 private:
  static constexpr Work kChangeWork = 30;

  double gain_at(Index candidate, double draws) const {
    const Index item = items_[candidate];
    return values_[item] *
           (outcomes_.mean(item, {0, draws + 1}) - outcomes_.mean(item, {0, draws}));
  }

  const std::vector<double>& values_;
  const Distribution& outcomes_;
  Items items_;
  Items draws_;
  std::vector<double> gains_;
};

}  // namespace

std::unique_ptr<Neighborhood> Linear::neighborhood(const Drawing& drawing,
                                                   const NeighborhoodScope& scope,
                                                   Control& /*control*/) const {
  if (!has_closed_form(drawing) && drawing.outcomes.independent()) return nullptr;
  return std::make_unique<LinearNeighborhood>(
      values_, drawing.outcomes, Items(scope.candidates.begin(), scope.candidates.end()));
}

}  // namespace smsm
