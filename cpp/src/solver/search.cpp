#include "solver/search.hpp"

#include "estimation/kernels.hpp"
#include "solver/report.hpp"
#include "support/parallel.hpp"

namespace smsm {

Search::Search(const Expectations& expectations, Goal goal, Observer observer,
               const SearchParameters& parameters)
    : parameters_(experiment_ != nullptr ? experiment_->without_moves(parameters) : parameters),
      state_(expectations, std::move(goal), parameters_),
      observer_(std::move(observer)),
      pass_work_(expectations.pass_work()),
      integrates_(Kernels(expectations.problem()).form() == Kernels::Form::kQuadrature) {
  for (const StageKind& kind : kStageKinds) {
    if (experiment_ != nullptr && experiment_->is_off(kind.name)) continue;
    for (auto& stage : kind.make(state_)) entries_.push_back({&kind, std::move(stage)});
  }
}

double Search::share_of(const Entry& entry) const {
  return entry.broken ? 0 : entry.kind->share * entry.stage->urgency(state_, phase_);
}

double Search::work_for_wide_gap() const {
  const SearchParameters::Effort& p = parameters_.effort;
  const double for_bound =
      state_.wide_gap_is_closing()
          ? std::max(p.steps_for_wide_gap * state_.dual()->step_work(), p.least_for_wide_gap)
          : 0;
  const double for_plan = std::min(2 * last_leap_, p.effort_for_wide_gap * state_.default_work);
  return std::min(std::max(for_bound, state_.expectations.trusted() ? for_plan : 0),
                  p.most_for_wide_gap);
}

bool Search::should_stop() const {
  const SearchParameters::Effort& p = parameters_.effort;
  const double share =
      std::max(state_.gap() / p.small_gap, p.work_for_small_gap / state_.default_work);
  double allowed = state_.budget() * std::min(share, 1.0);
  if (!state_.goal.effort && state_.gap() > p.wide_gap)
    allowed = std::max(allowed, work_for_wide_gap());
  return state_.proven() || state_.gap_reached() ||
         state_.work() >= allowed + state_.opening_work();
}

// Stride scheduling: a stage that has had nothing to do does not save up its share.
std::vector<Search::Entry*> Search::choose_turns() {
  std::vector<Entry*> ready;
  for (Entry& entry : entries_) {
    if (share_of(entry) > 0) ready.push_back(&entry);
  }
  if (phase_ != Phase::kImproving) return {ready.begin(), ready.begin() + (ready.empty() ? 0 : 1)};
  if (ready.empty() || should_stop()) return {};
  for (Entry* entry : ready) entry->virtual_time = std::max(entry->virtual_time, virtual_clock_);
  std::stable_sort(ready.begin(), ready.end(), [](const Entry* a, const Entry* b) {
    return a->virtual_time < b->virtual_time;
  });
  const SearchParameters::Rounds& p = parameters_.rounds;
  // Turns that cannot run side by side go strictly by the shares.
  const std::size_t turns = !state_.expectations.exact(Use::kFractions) ? 1
                            : state_.work() > state_.default_work       ? p.late_turns
                                                                        : p.turns;
  ready.resize(std::min(ready.size(), turns));
  virtual_clock_ = ready.front()->virtual_time;
  // Turns past the first few go only to stages that are due before the leader's next turn is over.
  const double due =
      virtual_clock_ + p.longest_turn / (share_of(*ready.front()) * ready.front()->activity);
  if (ready.back()->virtual_time > due) ready.resize(std::min(ready.size(), p.turns));
  return ready;
}

// Side by side or one after another, each turn does the same.
void Search::run_turns(const std::vector<Entry*>& entries, Work turn, Control& control) {
  const auto run_one = [turn](Entry& entry, Control& own) {
    const Work before = own.work();
    entry.broken = true;
    entry.stage->run(before + turn, own);
    entry.broken = false;
    entry.turn_work += static_cast<double>(own.work() - before);
  };
  // Sampled gains, and large passes on many threads, keep the threads busy by themselves.
  const bool parallel_within = !state_.expectations.exact(Use::kFractions) ||
                               (control.threads() > 2 * static_cast<int>(entries.size()) &&
                                pass_work_ > parameters_.rounds.longest_turn);
  const bool side_by_side = entries.size() > 1 && state_.expectations.trusted() &&
                            !parallel_within &&
                            static_cast<double>(turn) >= parameters_.rounds.least_turn_for_threads;
  if (!side_by_side) {
    for (Entry* entry : entries) run_one(*entry, control);
    return;
  }
  parallel_for(control, entries.size(), turn * static_cast<Work>(entries.size()),
               [&](std::size_t begin, std::size_t end, int) {
                 for (std::size_t k = begin; k < end; ++k) {
                   Control own = Control::for_task(control);
                   run_one(*entries[k], own);
                 }
               });
}

void Search::record(const char* stage, bool even_if_unchanged, const Control& control) {
  const Milestone now{control.elapsed(), state_.incumbent().value(), state_.bound(), stage};
  const bool changed =
      state_.incumbent().found() &&
      (history_.empty() || now.value > history_.back().value || now.bound < history_.back().bound);
  if (changed) history_.push_back(now);
  if (observer_ && (changed || even_if_unchanged)) observer_(now);
}

void Search::publish(Control& control) {
  const SearchParameters::Rounds& p = parameters_.rounds;
  while (!unpublished_.empty()) {
    Entry& entry = *unpublished_.front();
    unpublished_.pop_front();
    const double share = share_of(entry);
    const double gap_before = state_.bounds().fixed - state_.incumbent().value();
    const double value_before = state_.incumbent().value();
    const Work before = control.work();
    const double bound_before = state_.bounds().fixed;
    state_.apply(entry.stage->publish(state_), control);
    const double work = entry.turn_work + static_cast<double>(control.work() - before);
    state_.charge(work);
    if (experiment_ != nullptr) {
      Experiment::Counters& counters = experiment_->counters()[entry.kind->name];
      ++counters.turns;
      counters.work += work;
      counters.better_plans += state_.incumbent().value() > value_before ? 1 : 0;
      counters.better_bounds += state_.bounds().fixed < bound_before ? 1 : 0;
    }
    record(entry.kind->name, false, control);
    const double value = state_.incumbent().value();
    if (value - value_at_leap_ >= parameters_.effort.leap * (state_.bounds().fixed - value))
      std::tie(value_at_leap_, last_leap_) =
          std::pair(value, state_.work() - state_.opening_work());

    const double closed = 1 - (state_.bounds().fixed - state_.incumbent().value()) / gap_before;
    const bool moved = std::isfinite(gap_before) ? closed * state_.work() >= p.least_pace * work
                                                 : state_.incumbent().value() > value_before;
    entry.activity =
        moved ? 1
              : std::max(entry.activity * p.idle_decay, entry.stage->least_activity(parameters_));
    if (phase_ == Phase::kImproving && share > 0)
      entry.virtual_time += work / (share * entry.activity);
  }
}

double Search::picked_share() const {
  return static_cast<double>(state_.incumbent().items().size()) /
         std::max(state_.problem.size(), 1);
}

void Search::run_round(const std::vector<Entry*>& entries, Control& control) {
  const SearchParameters::Rounds& p = parameters_.rounds;
  const double turn = std::clamp(
      std::max(p.turn_share * state_.work(), p.turn_per_plan * picked_share() * pass_work_),
      p.shortest_turn, p.longest_turn);
  const double total = state_.budget() < kInfinity ? state_.budget() + state_.opening_work() : 0;
  control.report(entries.front()->kind->name, std::min(state_.work(), total), total);
  control.report_gap(state_.gap());
  for (Entry* entry : entries) {
    if (!std::exchange(entry->announced, true)) record(entry->kind->name, true, control);
    const Work before = control.work();
    entry->broken = true;
    state_.apply(entry->stage->prepare(state_, control), control);
    entry->broken = false;
    // Every turn costs something, so that a stage with nothing to show cannot hold up the others.
    entry->turn_work = static_cast<double>(control.work() - before) + p.shortest_turn / 10;
    unpublished_.push_back(entry);
  }
  run_turns(entries, static_cast<Work>(turn), control);
}

// Ordering the final plan is a greedy run on its own items, and has to fit within the limit too.
double Search::deadline(const Control& control) const {
  if (phase_ == Phase::kOpening) return control.time_limit();
  constexpr double kMostOrderingPasses = 3;
  const double ordering_seconds =
      opening_seconds_ * std::min(kMostOrderingPasses * pass_work_ / state_.opening_work(), 1.0) *
      std::min(0.1 + 8 * picked_share(), 1.0);
  double reserve =
      std::min(ordering_seconds, parameters_.rounds.most_ordering_share * control.time_limit());
  if (integrates_)
    reserve += std::min(parameters_.rounds.integrating_seconds,
                        parameters_.rounds.most_integrating_share * control.time_limit());
  const double limit = std::min(control.time_limit() - reserve, time_limit_after_opening_);
  const bool reserves = phase_ == Phase::kImproving && !state_.exact;
  return reserves ? limit * (1 - parameters_.rounds.sampling_reserve) : limit;
}

bool Search::step(Control& control) {
  std::vector<Entry*> entries;
  while ((entries = choose_turns()).empty()) {
    if (phase_ == Phase::kClosing) return false;
    if (phase_ == Phase::kOpening) {
      state_.end_opening();
      opening_seconds_ = control.elapsed() - began_.value_or(0);
    }
    phase_ = phase_ == Phase::kOpening ? Phase::kImproving : Phase::kClosing;
  }
  if (!began_) began_ = control.elapsed();
  {
    const Control::ScopedTimeLimit limit(control, deadline(control));
    if (state_.greedy()) control.poll();
    run_round(entries, control);
  }
  const Control::ScopedTimeLimit grace(control, wrap_up_limit(control));
  publish(control);
  if (phase_ == Phase::kImproving) state_.fix_items(control);
  return true;
}

void Search::salvage(Control& control) {
  const Control::ScopedTimeLimit grace(control, wrap_up_limit(control));
  while (!unpublished_.empty()) {
    try {
      publish(control);
    } catch (const TimeIsUp&) {
      cut_short_ = true;
    }
  }
}

void Search::run(Control& control, double time_limit_after_opening) {
  time_limit_after_opening_ = time_limit_after_opening;
  for (;;) {
    try {
      if (!step(control)) return;
    } catch (const TimeIsUp&) {
      cut_short_ = true;
      salvage(control);
      if (phase_ != Phase::kImproving) return;
      phase_ = Phase::kClosing;
    }
  }
}

}  // namespace smsm
