#pragma once

#include <optional>

#include "search/annealing.hpp"
#include "search/path_relinking.hpp"

namespace smsm {

struct MemeticParameters {
  /// A run of annealing gets up to this share of the work so far, and at least this many sweeps.
  double annealing_share = 0.2;
  double least_sweeps = 12;
  /// Its first temperature is drawn from this range, as a share of what a typical pick adds.
  double coolest_start = 0.022;
  double hottest_start = 0.075;
  double last_temperature = 0.008;
  /// The worth of money is drawn from this range, as a share of a typical pick's gain for its
  /// price.
  double least_money_share = 0.4;
  double most_money_share = 1;
  double shortlist_share = 1;
  /// Starts that lead nowhere get this share of the work that annealing does.
  double start_share = 0.2;
  /// With fixed costs, this share of the runs keep to the size of their plan, or to one less.
  double share_at_one_size = 0.5;
  bool inserts = true;
  bool relinks = true;
};

/// One thread's search for plans: it improves a start, or anneals one of the elite, and relinks the
/// best plan toward the result. It can stop after any move.
class MemeticSearch {
 public:
  /// What other searches have found.
  struct News {
    std::shared_ptr<const Candidates> candidates;
    Items best;
    std::vector<ValuedPlan> elite;
    double money_rate = kInfinity;  ///< What a bound says that the whole budget is worth.
  };

  MemeticSearch(const Expectations& expectations, const MemeticParameters& parameters,
                Stream stream);

  /// A run that is under way keeps its candidates.
  void hear(News news) { news_ = std::move(news); }
  /// Items, in the order of preference, that need be neither feasible nor enough.
  /// It replaces one that is still waiting.
  void add_start(Items wishes) { start_ = std::move(wishes); }
  /// Whether a run is under way, or a start is waiting.
  bool busy() const { return step_ != Step::kIdle || start_.has_value(); }
  bool wants_start() const { return !start_ || start_debt_ > 0; }

  /// Goes on until the control has counted `work_limit`, or nothing is left to do without
  /// annealing.
  void run(bool may_anneal, Work work_limit, Control& control);

  /// The plans finished since the last call.
  std::vector<Items> take_finished() { return std::exchange(finished_, {}); }
  /// A plan still being improved, if it is worth a look. It holds even after `run` has thrown.
  std::optional<Items> take_unfinished();

  /// Moves tried, over the number of picks.
  double sweeps() const { return sweeps_; }

 private:
  enum class Step : std::uint8_t { kIdle, kImproving, kRelinking, kPolishing };

  void begin_run(bool may_anneal, Control& control);
  void adopt(Items best);
  void advance(Work work_limit, Control& control);
  Annealing::Schedule draw_schedule();

  const Expectations& expectations_;
  MemeticParameters parameters_;
  RandomSequence random_;
  News news_;
  std::optional<Items> start_;
  std::vector<Items> finished_;

  Step step_ = Step::kIdle;
  std::unique_ptr<SwapSearch> search_;
  std::unique_ptr<Annealing> annealing_;
  std::unique_ptr<PathRelinking> relinking_;
  double value_to_beat_ = 0;  // In this run's neighbourhood.
  bool from_start_ = false;
  double start_debt_ = 0;  // The work on starts that annealing has yet to match.
  double work_ = 0;
  double sweeps_ = 0;
};

}  // namespace smsm
