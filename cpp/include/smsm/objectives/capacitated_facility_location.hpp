#pragma once

#include "smsm/objectives/objective.hpp"
#include "smsm/support/matrix.hpp"

namespace smsm {

class FlowNetwork;

/// What one item gives one target.
struct Shipment {
  Index item;
  Index target;
  double amount;
};

/// The best flow from picks to targets. Target t takes at most w_t, item j gives at most its
/// capacity times x_j, and a unit is worth b_jt. A target's demand may be split between items.
class CapacitatedFacilityLocation final : public NativeObjective {
 public:
  /// `capacities` are given once or for each item, and may be infinite. No `weights` means ones.
  CapacitatedFacilityLocation(const Matrix& benefits, std::vector<double> capacities,
                              std::vector<double> weights = {});

  /// A unit's benefit is what its cost saves against `unserved`, as in `FacilityLocation`.
  static CapacitatedFacilityLocation from_costs(const Matrix& costs, std::vector<double> unserved,
                                                std::vector<double> capacities,
                                                std::vector<double> weights = {});

  /// The same with other weights. It shares the matrix, and reads none of its entries.
  CapacitatedFacilityLocation with_weights(std::vector<double> weights) const;

  /// A best flow when each of `items` has its whole capacity, by item and then by target. With
  /// costs, spare capacity also serves what costs just as much as it does unserved.
  std::vector<Shipment> flows(const Items& items, Control& control) const;

  Index size() const override;
  Work gain_work() const override;
  double base_cost() const override { return base_cost_; }
  std::unique_ptr<Realization> realization() const override;
  double realization_bytes(Index picks) const override;
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override;
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget bounded) const override;
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override;

 private:
  struct Costs;

  CapacitatedFacilityLocation(std::shared_ptr<const FlowNetwork> network,
                              std::shared_ptr<const Costs> costs);

  std::shared_ptr<const FlowNetwork> network_;
  std::shared_ptr<const Costs> costs_;  ///< Null if the benefits were given.
  double base_cost_ = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace smsm
