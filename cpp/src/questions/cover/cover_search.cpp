#include "questions/cover/cover_search.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include "questions/cover/cover_tree.hpp"
#include "questions/cover/row_weighting.hpp"

namespace smsm {
namespace {

struct CoverParams {
  /// The default work, in passes over the instance. It stays between the next two figures, but is
  /// never under `least_passes`.
  double passes = 3000;
  double least_work = 5e8;
  double most_work = 1e10;
  double least_passes = 300;

  /// The first bound takes rounds of ever more steps, until one closes too little of the gap.
  int first_steps = 100;
  int most_steps = 800;
  double least_progress = 0.02;

  /// The shares of the work for dives, row weighting and the tree.
  std::array<double, 3> shares = {0.45, 0.35, 0.2};
  Work weighting_turn = 5'000'000;
  /// Row weighting sees this many sets for each element.
  std::size_t weighting_core = 10;

  /// Each level of a dive takes these steps. It then fixes the sets that the primal estimate is
  /// nearly sure of, and at least enough to cover a share of the remaining elements.
  int steps_per_level = 100;
  double nearly_sure = 0.95;
  double least_share_fixed = 0.03;
  /// Later dives blur the primal estimate by up to this much, and free from the first to the second
  /// of these shares of the best cover.
  double noise = 0.2;
  double least_share_freed = 0.3;
  double most_share_freed = 1.1;
};

class CoverSearch {
 public:
  CoverSearch(const SetCover& whole, const Items& include, const Options& options, LeastCost& best,
              Control& control)
      : whole_(whole),
        include_(include),
        stream_(options.seed, Purpose::kPerturbation),
        best_(best),
        control_(control),
        began_(control.work()),
        allowance_(allowance(options.search)) {
    const NoTimeLimit first_plan(control);
    const std::vector<double> zeros(whole.elements());
    offer(greedy_cover(whole, zeros, control), "greedy");
    if (options.search.start.empty()) return;
    const SetCover rest = whole.residual(options.search.start, whole.set_names, control);
    offer(greedy_cover(rest, zeros, control), "start");
  }

  void run() {
    bound_root();
    std::array<double, 3> turns{};
    while (!done()) {
      if (narrowed_at_ > best_.cutoff()) narrow();
      if (done()) return;
      const auto stage = std::min_element(turns.begin(), turns.end()) - turns.begin();
      const Work before = control_.work();
      if (stage == 0) dive();
      if (stage == 1) weigh_rows();
      if (stage == 2) branch();
      turns[stage] += static_cast<double>(control_.work() - before + 1) / params_.shares[stage];
    }
  }

 private:
  double allowance(const SearchOptions& options) const {
    if (options.gap && !options.effort) return kInfinity;
    const auto pass = static_cast<double>(whole_.pass_work());
    return options.effort.value_or(1) *
           std::max(std::clamp(params_.passes * pass, params_.least_work, params_.most_work),
                    params_.least_passes * pass);
  }
  double used() const { return static_cast<double>(control_.work() - began_); }
  bool done() const { return best_.reason_to_stop() || used() >= allowance_; }
  void report(const char* stage) {
    control_.report(stage, used(), allowance_ < kInfinity ? allowance_ : 0);
  }
  double random() { return stream_.uniform(draws_++); }

  bool offer(const Items& sets, const char* stage) {
    const Items needed = without_spare_sets(whole_, sets);
    Items plan = include_;
    plan.insert(plan.end(), needed.begin(), needed.end());
    if (!best_.offer(plan, stage)) return false;
    cover_ = needed;
    return true;
  }

  void bound_root() {
    dual_.multipliers = first_multipliers(whole_);
    best_.raise_bound(whole_.fixed_cost, "dual ascent");
    for (int steps = params_.first_steps; !done();
         steps = std::min(2 * steps, params_.most_steps)) {
      report("dual ascent");
      const double before = dual_.bound;
      dual_ = ascend_cover(whole_, whole_, dual_.multipliers, best_.cutoff(), steps, control_);
      best_.raise_bound(dual_.bound, "dual ascent");
      offer(greedy_cover(whole_, dual_.multipliers, control_), "Lagrangian greedy");
      if (dual_.bound - before <= params_.least_progress * (best_.spent() - before)) return;
    }
  }

  // Leaves open only the sets that a cheaper cover may hold.
  void narrow() {
    const SetCover& known = open_ ? *open_ : whole_;
    narrowed_at_ = best_.cutoff();
    open_ = std::make_unique<SetCover>(
        whole_.residual({}, sets_within(known, dual_, narrowed_at_), control_));
    if (!open_->feasible()) return best_.raise_bound(kInfinity, "reduced costs");
    dual_ = ascend_cover(whole_, *open_, dual_.multipliers, narrowed_at_, params_.first_steps,
                         control_);
    best_.raise_bound(dual_.bound, "reduced costs");
  }

  // The best cover without a connected part of it. Its sets are linked by open sets that are in
  // use.
  Items part_of_best(double share_freed) {
    std::vector<char> reached(whole_.elements());
    std::vector<char> seen(open_->sets());
    Items queue;
    const auto wanted = static_cast<std::size_t>(std::min(share_freed, 1.0) * whole_.elements());
    for (std::size_t next = 0; queue.size() < wanted; ++next) {
      if (next == queue.size()) {
        auto element = static_cast<Index>(stream_.below(reached.size(), draws_++));
        while (reached[element] != 0) element = (element + 1) % whole_.elements();
        reached[queue.emplace_back(element)] = 1;
      }
      for (const Index set : open_->sets_of[queue[next]]) {
        if (std::exchange(seen[set], 1) != 0 || random() > 4 * dual_.primal[set]) continue;
        for (const Index element : open_->elements_of[set]) {
          if (std::exchange(reached[element], 1) == 0) queue.push_back(element);
        }
      }
    }
    Items kept;
    for (const Index set : cover_) {
      const Span<const Index> elements = whole_.elements_of[set];
      const auto freed = std::count_if(elements.begin(), elements.end(),
                                       [&](Index element) { return reached[element] != 0; });
      if (random() * static_cast<double>(elements.size()) > static_cast<double>(freed)) {
        kept.push_back(set);
      }
    }
    control_.spend(2 * open_->pass_work());
    return kept;
  }

  void dive() {
    const bool first = dives_++ == 0;
    Items taken;
    if (!first) {
      taken = part_of_best(params_.least_share_freed +
                           random() * (params_.most_share_freed - params_.least_share_freed));
    }
    Items open = open_->set_names;
    CoverDual dual = dual_;
    while (!done()) {
      report("dive");
      const SetCover rest = whole_.residual(taken, open, control_);
      if (!rest.feasible()) return;
      dual = ascend_cover(whole_, rest, std::move(dual.multipliers), best_.cutoff(),
                          params_.steps_per_level, control_);
      if (dual.bound > best_.cutoff()) return;
      offer(greedy_cover(rest, dual.multipliers, control_), "dive");
      if (rest.elements() == 0) return;
      open = sets_within(rest, dual, best_.cutoff());
      fix_sets(rest, dual.primal, first ? 0 : params_.noise, taken);
    }
  }

  // Apart from those that are nearly sure, it takes only sets that share no element.
  void fix_sets(const SetCover& rest, const std::vector<double>& primal, double noise,
                Items& taken) {
    std::vector<std::pair<double, Index>> ranked;
    for (Index set = 0; set < rest.sets(); ++set) {
      if (primal[set] > 0 || ranked.empty()) {
        ranked.emplace_back(-primal[set] * (1 - noise * random()), set);
      }
    }
    std::sort(ranked.begin(), ranked.end());
    control_.spend(50 * static_cast<Work>(ranked.size()));
    std::vector<char> covered(rest.elements());
    double wanted = params_.least_share_fixed * rest.elements();
    for (const auto& [score, set] : ranked) {
      const Span<const Index> elements = rest.elements_of[set];
      if (-score < params_.nearly_sure) {
        if (wanted <= 0) return;
        wanted -= static_cast<double>(elements.size());
        if (std::any_of(elements.begin(), elements.end(),
                        [&](Index e) { return covered[e] != 0; })) {
          continue;
        }
      }
      for (const Index element : elements) covered[element] = 1;
      taken.push_back(rest.set_names[set]);
    }
  }

  // It starts anew when another stage has found a better cover.
  void weigh_rows() {
    report("row weighting");
    if (!weighting_ || weighting_spent_ != best_.spent()) {
      Items sets = core_sets(*open_, dual_, params_.weighting_core, control_);
      sets.insert(sets.end(), cover_.begin(), cover_.end());
      std::sort(sets.begin(), sets.end());
      sets.erase(std::unique(sets.begin(), sets.end()), sets.end());
      weighting_ = std::make_unique<RowWeighting>(whole_.residual({}, sets, control_), cover_,
                                                  stream_.fork(draws_++));
    }
    const Work end = control_.work() + params_.weighting_turn;
    while (!done()) {
      const auto found = weighting_->run(best_.cutoff(), end - control_.work(), control_);
      if (!found || !offer(*found, "row weighting")) break;
    }
    weighting_spent_ = best_.spent();
  }

  void branch() {
    report("branch and bound");
    if (!tree_) tree_ = std::make_unique<CoverTree>(whole_, *open_, dual_);
    if (const auto found = tree_->step(best_.cutoff(), control_)) offer(*found, "branch and bound");
    best_.raise_bound(tree_->bound(), "branch and bound");
  }

  const CoverParams params_;
  const SetCover& whole_;
  const Items& include_;
  Stream stream_;
  std::uint64_t draws_ = 0;
  LeastCost& best_;
  Control& control_;
  Work began_;
  double allowance_;

  Items cover_;  // The best plan's sets.
  std::unique_ptr<SetCover> open_;
  CoverDual dual_;  // Of `open_` or, before there is one, of the whole.
  double narrowed_at_ = kInfinity;
  int dives_ = 0;
  std::unique_ptr<RowWeighting> weighting_;
  double weighting_spent_ = kInfinity;
  std::unique_ptr<CoverTree> tree_;
};

}  // namespace

void search_cover(const SetCover& whole, const Items& include, const Options& options,
                  LeastCost& best, Control& control) {
  CoverSearch(whole, include, options, best, control).run();
}

}  // namespace smsm
