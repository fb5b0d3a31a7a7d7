#pragma once

#include "bounds/lagrangian_dual.hpp"
#include "search/dive.hpp"
#include "search/exact/branch_and_bound.hpp"
#include "search/memetic_search.hpp"

namespace smsm {

/// The thresholds of the search's schedule. A pass is the work of computing all items' gains.
struct SearchParameters {
  /// The default work, which depends on sizes alone.
  struct Effort {
    double least_work = 7e8;  ///< A few tenths of a second.
    double passes = 450;      ///< Of a closed form, each counted as at most
    double largest_pass = 8e6;
    double largest_sampled_pass = 2e6;  ///< The same on a sample.
    double least_passes = 30;           ///< However large they are.
    double least_user_work = 2e7;       ///< User code gets this, or `user_passes`.
    double user_passes = 3;
    double user_form_passes = 20;  ///< In their place if it brings a closed form, as shards do.
    /// A gap below this shortens the work in proportion, but not below `work_for_small_gap`.
    double small_gap = 0.002;
    double work_for_small_gap = 5e8;
    /// While the gap is above this and its bound still falls fast, the default has the work of so
    /// many of the bound's steps, within these limits.
    double wide_gap = 0.03;
    double steps_for_wide_gap = 250;
    double least_for_wide_gap = 1.7e9;
    double most_for_wide_gap = 1.2e10;
    /// It also goes on to twice the work at which better plans last closed this share of the gap,
    double leap = 0.1;
    double effort_for_wide_gap = 6;  ///< but to no more than this effort.
    double least_for_bounds =
        0.125;  ///< A lower effort still gets the bounds that fit in this one.
    /// The effort for a `gap` that no proof may be able to reach.
    double without_proof = 8;
    /// Once the last bound is in, better plans close no more of the gap than this.
    double most_closed_by_plans = 0.02;
  } effort;

  /// The schedule gives out work in rounds, of one turn for each of a few stages.
  struct Rounds {
    double turn_share = 0.06;  ///< Of the work so far.
    double turn_per_plan = 3;  ///< At least this many times the work of valuing what it finds.
    double shortest_turn = 5e4;
    double longest_turn = 6e7;
    double least_turn_for_threads = 1e5;
    std::size_t turns = 2;       ///< In a round, whatever the number of threads.
    std::size_t late_turns = 4;  ///< Once the default work has been spent.
    /// A turn has moved if it closed this much of the gap, for each share of the work that it took.
    double least_pace = 0.05;
    double idle_decay = 0.85;      ///< On a stage's share, for each turn since it last moved,
    double least_activity = 0.25;  ///< down to this.
    /// Of a time limit, kept for closing stages that have to sample.
    double sampling_reserve = 0.5;
    double most_ordering_share = 0.1;  ///< And for ordering the final plan.
    /// And for integrating its value closely, which takes about so many seconds at any size.
    double most_integrating_share = 0.3;
    double integrating_seconds = 0.025;
  } rounds;

  /// A dual method's progress is the share of the gap that a window of its steps closes.
  struct Progress {
    double settled = 0.12;   ///< Below this, dives and the tree may begin.
    double stalled = 0.004;  ///< Below this over the effort, it ends.
    double policy_stalled = 0.01;
    double policy_work = 0.3;  ///< The most of the work that the bound on policies gets.
  } progress;

  /// Where gains are costly, so is each step of a bound, and local search on an index goes first.
  struct HeadStart {
    double least_gain_work = 500;
    double least_pass = 5e5;
    double passes = 50;        ///< It has this much work,
    double most_share = 0.15;  ///< or this share of the default work.
    /// Its second index may take this share of that, and has so many times the first's candidates.
    double index_share = 0.25;
    double least_widening = 4;
    double most_widening = 10;
  } head_start;

  /// The candidates of local search are chosen again each time that the work has grown.
  struct CandidateChoice {
    double renewal = 2.2;
    double least_per_pick = 4;
    double least = 100;
    double rows_per_work = 0.015;  ///< Their rows hold at most this share of the work so far,
    double most_entries = 3e7;     ///< and at most this many entries.
    /// A reduced cost may be this many times the gap for each pick.
    double cost_span = 1.5;
    double span_growth = 0.75;         ///< Past the default work, that grows with this power of it.
    double most_missing = 0.03;        ///< The share of a start's items that they may lack.
    double least_estimate = 0.005;     ///< An item with a higher primal estimate is always in.
    double least_twin_estimate = 0.1;  ///< A further copy of an item is out below this.
  } candidates;

  /// Annealing ends after a number of sweeps without a better plan, times the effort.
  struct Patience {
    double sweeps_per_choice = 100;  ///< For each candidate that there is for a pick.
    double most_sweeps = 20'000;
    /// Without a neighbourhood of the objective's own, for each unit of effort past the first.
    double evaluator_sweeps = 12;
    double evaluator_starts = 3;  ///< And there, the descents for each unit of effort.
  } patience;

  struct Proof {
    double least_activity = 0.04;  ///< A tree that does not move is of less use than other stages.
    std::size_t nodes_to_share = 8;  ///< With this many open, a second thread joins.
    double delay = 6;                ///< It waits until the work so far is that of this many nodes.
    double least_nodes = 25;         ///< A tree that cannot have this many proves nothing.
    double most_work = 0.35;         ///< Of all the work, if that is limited.
    /// Without a time limit, "exact" refuses to go on with more items than this in question.
    std::size_t most_open_items = 2000;
    /// A sampled problem has no tree. Up to this size, every plan is tried on the sample.
    Index most_enumerated_items = 64;
    double most_enumerated_plans = 2000;
    /// The tree by gains serves only a gap below this. It gets a trial of so many passes, once that
    /// is a small share of the work, and goes on if it should end within so many times the rest.
    double gap_of_a_proof = 1e-4;
    std::size_t most_picks_by_gains = 20;
    double gain_trial = 16;
    double most_trial_share = 0.2;
    double most_work_by_gains = 4;
    double doublings_trusted = 0.5;  ///< A tree's bound falls faster as it nears its end.
  } proof;

  /// The dual waits for the first descent, but only until the work has grown this many times.
  double first_descent = 2;
  int prefixes = 9;       ///< Of greedy's plan, in the general bound without a relaxation.
  int user_prefixes = 3;  ///< The same for user code.
  bool fixes_items = true;
  bool uses_twins = true;
  std::size_t elite_plans = 8;
  std::size_t most_waiting_starts = 4;
  DualParameters dual;
  MemeticParameters memetic;
  DiveParameters dive;
  TreeParameters tree;
};

}  // namespace smsm
