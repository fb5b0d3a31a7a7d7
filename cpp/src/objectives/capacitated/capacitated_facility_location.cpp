#include "smsm/objectives/capacitated_facility_location.hpp"

#include <mutex>

#include "objectives/capacitated/flow.hpp"
#include "objectives/common/gain_ceilings.hpp"
#include "smsm/objectives/facility_location.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// A gain is a trial on the flow itself, which is then taken back, so threads take turns. Outcomes
// wait until the first question, so that a whole plan's flow is found in one go.
class FlowRealization final : public CostlyRealization {
 public:
  FlowRealization(const FlowNetwork& network, Work gain_work)
      : network_(network), gain_work_(gain_work) {}

  std::unique_ptr<Realization> clone() const override {
    const std::lock_guard<std::mutex> hold(turn_);
    auto copy = std::make_unique<FlowRealization>(network_, gain_work_);
    copy->waiting_ = waiting_;
    copy->flow_ = flow_;
    return copy;
  }
  double value() const override {
    const std::lock_guard<std::mutex> hold(turn_);
    return flow().value();
  }
  bool can_lower() const override { return true; }

  double gain(Index item, double from, double to) const override {
    const std::lock_guard<std::mutex> hold(turn_);
    flow().begin_trial();
    change(item, to);
    const double gained = flow().ceiling();
    flow().end_trial();
    return to > from ? std::max(gained, 0.0) : std::min(gained, 0.0);
  }
  void set(Index item, double /*from*/, double to) override {
    flow_ ? change(item, to) : waiting_.push_back({item, to});
  }

  double gain_ceiling(Index item, double from, double to) const override {
    if (from > 0) return gain(item, from, to);
    const std::lock_guard<std::mutex> hold(turn_);
    const double ceiling = flow().gain_ceiling(item, network_.supply(item, to));
    count_work(flow());
    return ceiling;
  }
  Work take_work() override { return std::exchange(extra_work_, 0); }

 private:
  Flow& flow() const {
    if (flow_) return *flow_;
    flow_.emplace(network_);
    std::map<Index, double> supplies;
    for (const auto& [item, outcome] : std::exchange(waiting_, {}))
      supplies[item] = network_.supply(item, outcome);
    flow_->open_all(supplies);
    flow_->settle();
    count_work(*flow_);
    return *flow_;
  }
  void change(Index item, double outcome) const {
    flow().set_supply(item, network_.supply(item, outcome));
    flow().settle();
    count_work(flow());
  }
  void count_work(Flow& own) const {
    extra_work_ += std::max<Work>(own.take_work() - gain_work_, 0);
  }

  const FlowNetwork& network_;
  Work gain_work_;
  mutable std::vector<Outcome> waiting_;
  mutable std::optional<Flow> flow_;
  mutable Work extra_work_ = 0;
  mutable std::mutex turn_;
};

std::shared_ptr<const FlowNetwork> network_of(const FacilityLocation& checked,
                                              std::vector<double> capacities) {
  return std::make_shared<FlowNetwork>(checked.matrix(), std::move(capacities), checked.weights());
}

}  // namespace

struct CapacitatedFacilityLocation::Costs {
  Matrix matrix;
  std::vector<double> unserved;
  FacilityLocation unlimited;
};

CapacitatedFacilityLocation::CapacitatedFacilityLocation(std::shared_ptr<const FlowNetwork> network,
                                                         std::shared_ptr<const Costs> costs)
    : network_(std::move(network)), costs_(std::move(costs)) {
  if (costs_) base_cost_ = costs_->unlimited.with_weights(network_->demands()).base_cost();
}

CapacitatedFacilityLocation::CapacitatedFacilityLocation(const Matrix& benefits,
                                                         std::vector<double> capacities,
                                                         std::vector<double> weights)
    : network_(network_of(FacilityLocation(benefits, std::move(weights)), std::move(capacities))) {}

CapacitatedFacilityLocation CapacitatedFacilityLocation::from_costs(const Matrix& costs,
                                                                    std::vector<double> unserved,
                                                                    std::vector<double> capacities,
                                                                    std::vector<double> weights) {
  const auto unlimited = FacilityLocation::from_costs(costs, unserved, std::move(weights));
  if (unserved.size() == 1) unserved.assign(costs.columns(), double{unserved[0]});
  return {network_of(unlimited, std::move(capacities)),
          std::make_shared<const Costs>(Costs{costs, std::move(unserved), unlimited})};
}

CapacitatedFacilityLocation CapacitatedFacilityLocation::with_weights(
    std::vector<double> weights) const {
  return {std::make_shared<const FlowNetwork>(network_->with_demands(std::move(weights))), costs_};
}

std::vector<Shipment> CapacitatedFacilityLocation::flows(const Items& items,
                                                         Control& control) const {
  require_items("items", items, size());
  std::map<Index, double> supplies;
  for (const Index site : items) supplies[site] = network_->supply(site, 1);
  Flow flow(*network_);
  flow.open_all(supplies);
  flow.settle(control);

  // A cost that was stored as a float may have been rounded up.
  constexpr double kRounding = 1 + double{std::numeric_limits<float>::epsilon()} / 2;
  std::vector<double> lacking(network_->targets());
  for (std::size_t t = 0; t < lacking.size(); ++t)
    lacking[t] = flow.amount(flow.outside(), static_cast<Index>(t));
  std::vector<Shipment> shipments;
  for (const auto& entry : supplies) {
    const Index site = entry.first;
    flow.for_each_shipment(site, [&](Index target, double amount, double) {
      shipments.push_back({site, target, amount});
    });
    if (!costs_) continue;
    double room = flow.spare(site) + (network_->capacity(site) - flow.supply(site));
    costs_->matrix.for_each_in_row(site, [&](std::size_t t, double cost) {
      const double amount = std::min(room, lacking[t]);
      if (amount <= 0 || cost < costs_->unserved[t] || cost / kRounding > costs_->unserved[t])
        return;
      shipments.push_back({site, static_cast<Index>(t), amount});
      room -= amount;
      lacking[t] -= amount;
    });
  }
  std::sort(shipments.begin(), shipments.end(), [](const Shipment& a, const Shipment& b) {
    return std::pair(a.item, a.target) < std::pair(b.item, b.target);
  });
  return shipments;
}

Index CapacitatedFacilityLocation::size() const { return network_->sites(); }

// A few rows are read, and each target that moves starts a short path.
Work CapacitatedFacilityLocation::gain_work() const {
  const auto row = static_cast<double>(network_->benefits().mean_row_size());
  return static_cast<Work>(200 + 12 * row + 300 * network_->targets_per_site());
}

std::unique_ptr<Realization> CapacitatedFacilityLocation::realization() const {
  return std::make_unique<FlowRealization>(*network_, gain_work());
}

double CapacitatedFacilityLocation::realization_bytes(Index picks) const {
  const auto targets = static_cast<double>(network_->targets());
  const double arcs = std::min(targets, picks * network_->targets_per_site()) + picks;
  return 500 + 32.0 * size() + 16 * targets + 80 * arcs;
}

}  // namespace smsm
