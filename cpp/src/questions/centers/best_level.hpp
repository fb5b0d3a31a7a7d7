#pragma once

#include "questions/centers/levels.hpp"
#include "solver/state.hpp"

namespace smsm {

/// The plan whose levels have the best tail so far, and what no plan's tail is above.
class BestLevel {
 public:
  /// The references must outlive it.
  BestLevel(const Levels& levels, const Tail& tail, const Goal& goal, double base_cost,
            const Options& options, Control& control);

  const Levels& levels() const { return levels_; }
  const Tail& tail() const { return tail_; }
  /// With everything picked.
  const std::vector<double>& highest() const { return highest_; }

  /// Keeps what fits of some items, if that is a better plan. It ignores the deadline.
  void offer(const Items& wishes, const char* stage);
  void tighten(double bound, const char* stage);

  bool has_plan() const { return level_ > -kInfinity; }
  const Items& items() const { return items_; }
  double level() const { return level_; }
  double bound() const { return bound_; }
  /// A minimum is exact, but a mean has rounding errors.
  double tolerance() const { return tolerance_; }
  bool proven() const { return bound_ <= level_ + tolerance_; }
  /// A level as what it saves on the base cost. The history is in these terms.
  double value_of(double level) const {
    return std::isnan(base_cost_) ? level : base_cost_ + level;
  }
  const std::vector<Milestone>& history() const { return history_; }

  double work() const { return static_cast<double>(control_.work() - began_); }
  /// Whether it has a proof or the gap that was asked for, or has used up its work.
  bool done() const;
  /// Tells the control how far the search is, and polls it.
  void report(const char* stage) const;

 private:
  double gap() const;
  void record(const char* stage);

  const Levels& levels_;
  const Tail& tail_;
  const Goal& goal_;
  double base_cost_;
  const Options& options_;
  Control& control_;
  Work began_;
  double budget_ = kInfinity;
  std::vector<double> highest_;
  double tolerance_ = 0;
  Items items_;
  double level_ = -kInfinity;
  double bound_ = kInfinity;
  std::vector<Milestone> history_;
};

}  // namespace smsm
