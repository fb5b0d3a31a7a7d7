#pragma once

#include "solver/experiment.hpp"
#include "solver/stages/stages.hpp"

namespace smsm {

/// The anytime search: one schedule gives out work to the stages, and one rule ends it.
///
/// Which stages get a turn, and how long, depends on counted work alone, so the result is the same
/// at any number of threads. Only a time limit reads the clock.
class Search {
 public:
  using Observer = std::function<void(const Milestone&)>;

  Search(const Expectations& expectations, Goal goal, Observer observer = {},
         const SearchParameters& parameters = {});
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;

  /// Runs to the end, or to the deadline. Only greedy's plan may take longer than the second limit.
  void run(Control& control, double time_limit_after_opening = kInfinity);

  /// Takes what was found without it.
  void adopt(Findings findings, Control& control) { state_.apply(std::move(findings), control); }

  /// Runs one round, and returns false if the search is over. It throws at the deadline.
  bool step(Control& control);

  /// Collects what the stages had found when `step` threw. The state's bounds hold either way.
  void salvage(Control& control);

  const SearchState& state() const { return state_; }
  /// Whether the deadline took work from any stage.
  bool cut_short() const { return cut_short_; }
  const std::vector<Milestone>& history() const { return history_; }

 private:
  struct Entry {
    const StageKind* kind;
    std::unique_ptr<Stage> stage;
    double virtual_time = 0;  // Its work over its share. The lowest goes next.
    double activity = 1;
    double turn_work = 0;
    bool announced = false;
    bool broken = false;
  };

  double share_of(const Entry& entry) const;
  double work_for_wide_gap() const;
  bool should_stop() const;
  double picked_share() const;
  std::vector<Entry*> choose_turns();
  void run_round(const std::vector<Entry*>& entries, Control& control);
  void run_turns(const std::vector<Entry*>& entries, Work turn, Control& control);
  void publish(Control& control);
  void record(const char* stage, bool even_if_unchanged, const Control& control);
  double deadline(const Control& control) const;

  Experiment* experiment_ = Experiment::current();
  SearchParameters parameters_;
  SearchState state_;
  Observer observer_;
  double pass_work_;
  bool integrates_;
  std::vector<Entry> entries_;
  std::deque<Entry*> unpublished_;
  Phase phase_ = Phase::kOpening;
  double value_at_leap_ = -kInfinity;
  double last_leap_ = 0;  // The work by then.
  double virtual_clock_ = 0;
  std::optional<double> began_;
  double opening_seconds_ = 0;
  double time_limit_after_opening_ = kInfinity;
  bool cut_short_ = false;
  std::vector<Milestone> history_;
};

}  // namespace smsm
