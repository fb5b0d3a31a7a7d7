#pragma once

#include "objectives/capacitated/flow_network.hpp"
#include "smsm/objectives/relaxation.hpp"

namespace smsm {

/// A region whose demand fills k sites of some size, and a `rest` of one more, cannot have more
/// than k sites that give it more than that rest. So all that sites give it beyond their
/// `allowance` adds up to at most `room`. This is mixed-integer rounding of the region's demand.
struct RegionCut {
  RegionCut() = default;
  RegionCut(double demand, double site_size)
      : size(site_size),
        rest(std::fmod(demand, size)),
        room(std::round((demand - rest) / size) * (size - rest)) {}

  double allowance(double supply) const {
    const double part = std::fmod(supply, size);
    return rest * std::round((supply - part) / size) + std::min(part, rest);
  }

  double size = 1;
  double rest = 0;
  double room = 0;
};

/// Cuts on regions that share no target, in a fixed number of slots.
struct RegionCuts {
  static constexpr Index kNone = -1;

  std::vector<RegionCut> slots;
  Items slot_of;  ///< For each target.
};

/// Finds regions whose cuts the recent average of a relaxation's answers breaks. It looks after
/// ever longer stretches of steps.
class CutSeparation {
 public:
  explicit CutSeparation(const FlowNetwork& network) : network_(&network) {}

  /// Whether the present step's answer is wanted.
  bool listens() const { return 2 * steps_ >= next_look_ && next_look_ <= kLastLook; }
  void hear_pick(Share pick, double supply);
  /// What the last pick gives.
  void hear_flow(Index target, double amount);

  /// Returns whether it is time to `renew`.
  bool end_step();
  /// Replaces the cuts whose prices are 0.
  void renew(RegionCuts& cuts, const double* prices, Control& control);

 private:
  static constexpr int kFirstLook = 64;
  static constexpr int kLastLook = 64 * kFirstLook;

  struct Pick {
    double draws = 0;
    double supply = 0;
    std::vector<std::pair<Index, double>> flows;
    std::size_t merged = 0;  // So many flows were left when they were last added up.
  };

  const FlowNetwork* network_;
  std::vector<Pick> picks_;  // For each site.
  Share last_{};
  int steps_ = 0;
  int heard_ = 0;
  int next_look_ = kFirstLook;
};

}  // namespace smsm
