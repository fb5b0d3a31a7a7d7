#pragma once

#include "questions/centers/levels.hpp"
#include "questions/cover/cover_tree.hpp"
#include "questions/cover/row_weighting.hpp"
#include "solver/state.hpp"

namespace smsm {

/// The anytime search for the plan whose lowest level is highest.
///
/// A plan above a level is a cover, and a proof that there is none bounds the level. Under a count
/// or one budget those are set covers: row weighting finds them, Lagrangian bounds refute them by
/// bisection, and a tree refutes the last. Under other limits, the solver takes each as a coverage.
class LevelSearch {
 public:
  /// `shift` turns a level into a value, for the gap and the history. The references must outlive
  /// it.
  LevelSearch(const Levels& levels, const Goal& goal, double base_cost, const Options& options,
              Control& control);

  /// Keeps what fits of some items, if that is a better plan. It ignores the deadline.
  bool offer(const Items& wishes, const char* stage);
  /// It needs a plan to begin from, and throws at the deadline.
  void run();

  bool has_plan() const { return level_ > -kInfinity; }
  const Items& items() const { return items_; }
  double level() const { return level_; }
  double bound() const { return bound_; }
  /// With everything picked.
  const std::vector<double>& highest() const { return highest_; }
  const std::vector<Milestone>& history() const { return history_; }
  /// A level as what it saves on the base cost.
  double value_of(double level) const {
    return std::isnan(base_cost_) ? level : base_cost_ + level;
  }

 private:
  // A search for a cover, which may aim higher than it has to.
  struct Walker {
    std::unique_ptr<RowWeighting> search;
    double aim = -kInfinity;
    double stride = 0;
    std::optional<Items> found = std::nullopt;
  };

  bool done() const;
  void record(const char* stage);
  void refute(double level, const char* stage);
  void serve_the_worst_first();
  LevelCover cover_above(double level, Control& control) const;
  bool decide_by_dual(const LevelCover& asked);
  bool decide_by_solver(const LevelCover& asked, double effort);
  template <class Decide>
  void bisect(bool for_bound, const Decide& decide);
  void walk(Walker& walker, std::uint64_t branch, Work work, Control& control) const;
  void prove(Work work, Control& control);
  void run_round();

  const Levels& levels_;
  const Problem& problem_;
  const Goal& goal_;
  double base_cost_;
  const Options& options_;
  Control& control_;
  Work began_;
  double budget_;
  std::vector<double> costs_;  // Empty unless the limit is a count or one budget.
  double room_ = 0;
  std::vector<double> included_;
  std::vector<double> highest_;
  SparseRows offers_;

  Items items_;
  double level_ = -kInfinity;
  double bound_ = kInfinity;
  std::vector<Milestone> history_;

  std::array<Walker, 2> walkers_;
  std::uint64_t rounds_ = 0;
  double bisected_at_ = kInfinity;  // The distance from the level to its bound.
  // A proof that no plan is above the level. One for a lower level would be of no use.
  std::optional<LevelCover> proved_;
  std::unique_ptr<CoverTree> tree_;
  std::optional<Items> tree_found_;
  bool tree_is_close_ = false;
  double tree_work_ = 0;
};

}  // namespace smsm
