#pragma once

#include "bounds/heavy_ball.hpp"

namespace smsm {

struct DualParameters {
  VolumeParameters volume = {};
  HeavyBallParameters heavy_ball = {};
  /// The heavy ball takes over once the progress is below this.
  double handover = 0.08;
  /// The core has at least this many items for each pick, this share of all, and this many.
  double core_per_pick = 3;
  double core_share = 0.08;
  double least_core = 150;
  /// Items are ranked by reduced cost plus noise of this many times the gap for each pick. Far
  /// from the optimum the best items crowd together, and a core of them would leave the rest
  /// unseen.
  double core_noise = 8;
  double least_twins = 0.2;  ///< Fewer copies among the items are not worth keeping track of.
  int least_steps_between_pricings = 6;
  int most_steps_between_pricings = 64;
  /// Pricing gets rarer while it raises the bound by less than this share of the gap.
  double harmless_rise = 0.25;
  int window = 24;  ///< The volume algorithm's progress is judged over this many steps.
  /// Progress is at least this share of the last window's, since a single window may fail by
  /// chance.
  double progress_memory = 0.6;
  double heavy_ball_core =
      3;  ///< It roams further between pricings, so its core is this many times as large.
};

/// A bound on a whole region, with its proof.
struct DualSolution {
  double bound = kInfinity;
  std::vector<double> multipliers;
  std::vector<double> reduced_costs;  ///< For each item that was open.
};

/// Minimizes a Lagrangian bound, by the volume algorithm and then the heavy ball, on a core of the
/// items, as Caprara, Fischetti and Toth (1999) do for set cover. Every few steps a pass over all
/// items gives a valid bound, and renews the core.
class LagrangianDual {
 public:
  /// Starts from multipliers that fit `plan`, which is worth `value`. That costs a few passes.
  LagrangianDual(const Problem& problem, std::unique_ptr<Relaxation> relaxation, Region region,
                 const Items& plan, double value, const DualParameters& parameters,
                 Control& control);

  LagrangianDual(const LagrangianDual&) = delete;
  LagrangianDual& operator=(const LagrangianDual&) = delete;

  /// Goes on from other multipliers, such as a similar problem's, if they give a lower bound.
  /// `value` is a plan's.
  void try_multipliers(std::vector<double> multipliers, double value, Control& control);

  /// Takes over a region that lies within the last.
  void narrow(const Region& region);

  /// Steps until the control has counted `work_limit`, or the bound is `enough`.
  /// `target` is a plan's value.
  void run(double target, double enough, Work work_limit, Control& control);

  /// The best so far. It holds even after `run` has thrown.
  const DualSolution& solution() const { return solution_; }
  const VolumeAlgorithm& volume() const { return volume_; }
  /// The share of the distance to the target that the last whole window of steps has closed.
  double progress() const { return progress_; }
  /// The mean work of a step so far, where the start counts as one.
  double step_work() const { return work_ / (steps_ + 1); }
  int windows() const { return windows_; }

 private:
  void step(double target, double enough, Control& control);
  void price(std::vector<double> multipliers, double target, Control& control);
  double end_window();
  Region choose_core(double gap) const;

  DualParameters parameters_;
  VolumeAlgorithm volume_;
  std::unique_ptr<HeavyBall> heavy_ball_;
  Region region_;
  bool region_changed_ = false;
  double picks_;
  DualSolution solution_;
  double distance_ = 0;

  int steps_ = 0;
  double work_ = 0;
  int pricing_interval_ = 0;
  int next_pricing_ = 0;
  int windows_ = 0;
  double window_bound_ = kInfinity;
  double progress_ = kInfinity;
};

}  // namespace smsm
