#pragma once

#include "bounds/volume.hpp"

namespace smsm {

struct DualParameters {
  VolumeParameters volume = {};
  /// The core has at least this many items for each pick, this share of all, and this many.
  double core_per_pick = 4;
  double core_share = 0.1;
  double least_core = 150;
  int most_steps_between_pricings = 64;
  /// Pricing gets rarer while it raises the bound by less than this share of the gap.
  double harmless_rise = 0.05;
  int least_window = 30;  ///< Progress is judged over a third of the steps so far, or this many.
};

/// A bound on a whole region, with its proof.
struct DualSolution {
  double bound = kInfinity;
  std::vector<double> multipliers;
  std::vector<double> reduced_costs;  ///< For each item that was open.
};

/// Minimizes a Lagrangian bound on a core of the items, as Caprara, Fischetti and Toth (1999) do
/// for set cover. Every few steps a pass over all items gives a valid bound, and renews the core.
class LagrangianDual {
 public:
  /// Starts from multipliers that fit `plan`. That costs a few passes.
  LagrangianDual(const Problem& problem, std::unique_ptr<Relaxation> relaxation, Region region,
                 const Items& plan, const DualParameters& parameters, Control& control);

  /// Takes over a region that lies within the last.
  void narrow(const Region& region);

  /// Steps until the control has counted `work_limit`, the window ends, or the bound is `enough`.
  /// `target` is a plan's value.
  void run(double target, double enough, Work work_limit, Control& control);

  /// The best so far. It holds even after `run` has thrown.
  const DualSolution& solution() const { return solution_; }
  const VolumeAlgorithm& volume() const { return volume_; }
  /// The share of the distance to the target that the last whole window of steps has closed.
  double progress() const { return progress_; }
  int windows() const { return windows_; }

 private:
  void price(double target, Control& control);
  Region choose_core() const;

  DualParameters parameters_;
  VolumeAlgorithm volume_;
  Region region_;
  bool region_changed_ = false;
  double picks_;
  DualSolution solution_;
  double distance_ = 0;

  int steps_ = 0;
  int pricing_interval_ = 2;
  int next_pricing_ = 2;
  int windows_ = 0;
  int window_end_;
  double window_bound_ = kInfinity;
  double progress_ = kInfinity;
};

}  // namespace smsm
