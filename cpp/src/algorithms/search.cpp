#include "algorithms/search.hpp"

#include <numeric>

#include "algorithms/branch_and_bound.hpp"
#include "algorithms/evaluation.hpp"
#include "algorithms/fractional.hpp"
#include "algorithms/report.hpp"
#include "algorithms/sampling.hpp"
#include "algorithms/swap_search.hpp"
#include "algorithms/tune.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// Without a time limit, a proof is attempted only if no more items than this are still in question.
constexpr std::size_t kMostOpenItems = 2000;

// Swap search keeps a transposed copy of its candidates' rows, of at most this many entries.
constexpr Work kMostCandidateWork = 8'000'000;

Items as_wishes(const std::vector<Share>& picks) {
  Items wishes;
  for (const auto& [item, draws] : picks) wishes.insert(wishes.end(), std::lround(draws), item);
  return wishes;
}

class Search {
 public:
  Search(const Problem& problem, const Options& options, Control& control)
      : problem_(problem),
        options_(options),
        control_(control),
        exact_(search_is_exact(problem, options)),
        began_(control.work()),
        greedy_(greedy(problem, options, control)),
        greedy_work_(control.work() - began_),
        incumbent_(problem, greedy_.items, greedy_.value),
        polytope_(problem) {}

  SearchResult run(Goal goal) {
    bool finished = greedy_.complete();
    try {
      if (finished) improve(goal);
    } catch (const TimeIsUp&) {
      finished = false;
    }
    if (tree_) bounds_.fixed = std::min(bounds_.fixed, tree_->bound());
    const Control::Overtime wrap_up(control_, wrap_up_limit(control_));
    if (!has_bounds_) add_last_bounds();
    SearchResult result{final_plan(), bounds_, finished ? StopReason::kDone : StopReason::kTimeLimit};
    if (exact_ && greedy_.complete() && incumbent_.meets(bounds_.fixed)) result.stop_reason = StopReason::kOptimal;
    result.bounds.fixed = incumbent_.rounded(bounds_.fixed);
    result.bounds.adaptive += Incumbent::kRounding * std::abs(bounds_.adaptive);
    if (problem_.sure()) result.bounds.adaptive = result.bounds.fixed;
    return result;
  }

 private:
  bool closed() const { return exact_ && incumbent_.meets(bounds_.fixed); }
  Work limit_after(double share) const { return control_.work() + static_cast<Work>(share * effort_); }
  void trace(const char* stage) const {
    TRACE("%-12s %.3fs work %.3g value %.10g bound %.10g adaptive %.10g\n", stage, control_.elapsed(), double(control_.work()),
          incumbent_.value(), bounds_.fixed, bounds_.adaptive);
  }

  void improve(Goal goal) {
    region_ = Region::whole(problem_, control_);
    const Objective& objective = problem_.objective();
    const Drawing drawing = problem_.drawing();
    if (problem_.outcomes().independent()) relaxation_ = objective.relaxation(drawing, Rival::kFixedPlans);
    // User code gets a few times the calls that greedy needed; native code a fixed amount at least.
    const bool native = objective.native() && problem_.constraint().native();
    const double pass = static_cast<double>(objective.gain_work()) * problem_.size();
    effort_ = native ? std::max({TUNE("EFFORT", 5e8), TUNE("PASSES", 400) * std::min(pass, 2e7), 4.0 * greedy_work_})
                     : std::max(2e7, 4.0 * greedy_work_);
    trace("greedy");

    if (exact_) {
      if (relaxation_) incumbent_.set_whole(relaxation_->whole_values());
      bounds_.tighten(exact_bounds(problem_, greedy_.items, relaxation_ ? 1 : native ? 9 : 3, options_, control_));
      has_bounds_ = true;
    }
    {
      // Sampled bounds come last, so the search must leave time for them.
      const Control::Overtime share(control_, control_.time_limit() * (exact_ ? 1 : 0.5));
      try {
        find_plans(goal);
      } catch (const TimeIsUp&) {
        if (exact_) throw;
        cut_short_ = true;
      }
    }
    bound_policies();
    trace("policies");
    if (exact_ && !closed() && goal != Goal::kBounds) branch(goal);
    trace("branch");
    if (!exact_) settle_by_sampling();
    keep_guarantee();
    if (cut_short_) throw TimeIsUp();
  }

  void find_plans(Goal goal) {
    if (closed()) return;
    evaluator_ = search_evaluator(problem_, Use::kWholePlans, options_);
    std::vector<Items> starts{greedy_.items};
    std::vector<double> promise(problem_.size());
    if (relaxation_) {
      bound_plans(starts, promise);
    }
    trace("lagrangian");
    if (closed() || goal == Goal::kBounds) return;
    if (problem_.constraint().is_matroid()) add_continuous_start(starts, promise);
    trace("continuous");
    choose_candidates(starts, promise);
    trace("candidates");
    const Work limit = limit_after(TUNE("STARTS", 0.3));
    for (const Items& start : starts) {
      if (control_.work() < limit && !closed()) polish(start, limit);
      TRACE("   start %.10g\n", swaps_->value());
    }
    trace("starts");
    if (swaps_->incremental()) perturb(promise, limit_after(TUNE("KICKS", 0.5)));
    trace("kicks");
  }

  std::vector<double> fitted(Relaxation& relaxation) {
    std::vector<double> multipliers(relaxation.ceilings().size());
    relaxation.fit(incumbent_.items(), multipliers.data(), control_);
    return multipliers;
  }

  // The sets that the bound picks on its way down are very good starts for swap search.
  void bound_plans(std::vector<Items>& starts, std::vector<double>& promise) {
    Lagrangian dual(*relaxation_, polytope_, region_, problem_.size(), fitted(*relaxation_), control_);
    const Work limit = limit_after(TUNE("DUAL", 1));
    std::vector<Items> seen;
    for (int step = 1;; ++step) {
      bounds_.fixed = std::min(bounds_.fixed, dual.bound());
      if (closed() || dual.stalled() || control_.work() > limit || step > TUNE("DUALSTEPS", 1000)) break;
      control_.report("bound", static_cast<double>(control_.work() - limit) + effort_, effort_);
      dual.step(incumbent_.value(), control_);
      if (step % 25 == 0) seen.push_back(as_wishes(dual.latest_picks()));
      if (step % 50 == 0) TRACE("   step %d %.10g\n", step, dual.bound());
    }
    has_bounds_ = true;
    multipliers_ = dual.multipliers();
    promise = dual.usage();
    Items order(problem_.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return promise[a] > promise[b]; });
    Items& rounded = starts.emplace_back();
    for (const Index item : order) rounded.insert(rounded.end(), std::lround(promise[item] + TUNE("ROUND", 0.0)), item);
    starts.push_back(as_wishes(dual.top().picks));
    starts.insert(starts.end(), seen.rbegin(), seen.rend());
  }

  void add_continuous_start(std::vector<Items>& starts, std::vector<double>& promise) {
    // A step costs up to a greedy run, and with sampling its rounding costs more than that.
    const double step_work = static_cast<double>(greedy_work_ + 1) * (problem_.has_closed_form() ? 4 : problem_.sure() ? 200 : 2);
    const auto steps = static_cast<std::int64_t>(std::min(TUNE("CONT", 0.3) * effort_ / step_work, 20.0));
    if (steps < 2) return;
    const Ascent ascent = ascend(problem_, {steps, 0}, options_, control_);
    starts.insert(starts.begin() + static_cast<std::ptrdiff_t>(std::min<std::size_t>(starts.size(), 3)),
                  round_point(problem_, ascent.point, options_, control_));
    if (!relaxation_) promise = ascent.point.y;
  }

  // With a relaxation to go by, the candidates are the items that it has ever picked.
  void choose_candidates(const std::vector<Items>& starts, std::vector<double> promise) {
    for (const Items& start : starts) {
      for (const Index item : start) promise[item] = kInfinity;
    }
    Items candidates = region_.items();
    std::stable_sort(candidates.begin(), candidates.end(), [&](Index a, Index b) { return promise[a] > promise[b]; });
    const auto count_above = [&](double least) {
      return static_cast<Work>(std::count_if(promise.begin(), promise.end(), [&](double p) { return p > least; }));
    };
    const Work row = problem_.objective().gain_work();
    Work count = static_cast<Work>(candidates.size());
    if (relaxation_) {
      count = std::min(count, std::clamp(count_above(TUNE("CORE", 1e-4)), Work(TUNE("SMALL", 100'000)) / row, kMostCandidateWork / row));
      count = std::max(count, count_above(kLargest));
    }
    candidates.resize(count);
    TRACE("   candidates %ld\n", count);
    std::sort(candidates.begin(), candidates.end());
    swaps_.emplace(problem_, *evaluator_, std::move(candidates), control_);
  }

  void polish(const Items& start, Work limit) {
    control_.report("swap search", 0, 0);
    swaps_->start_from(start);
    swaps_->descend(limit);
    incumbent_.offer(swaps_->items(), swaps_->value());
  }

  // Iterated local search. Items are forced in as often as the relaxation would like them.
  void perturb(const std::vector<double>& promise, Work limit) {
    std::vector<double> cumulative;
    double total = 0;
    for (const Index item : swaps_->candidates()) {
      cumulative.push_back(total += relaxation_ ? std::pow(std::min(promise[item], 1.0), TUNE("POW", 0.5)) + 0.01 : 1);
    }
    const Stream stream(options_.seed, Purpose::kPerturbation);
    swaps_->start_from(incumbent_.items());
    swaps_->descend(limit);
    std::size_t fruitless = 0;
    std::uint64_t kick = 0;
    for (; control_.work() < limit && !closed() && fruitless < 3 * cumulative.size(); ++kick) {
      const auto found = std::lower_bound(cumulative.begin(), cumulative.end(), total * stream.uniform(kick));
      fruitless = swaps_->kick(swaps_->candidates()[found - cumulative.begin()], limit) ? 0 : fruitless + 1;
      if (fruitless == 0) incumbent_.offer(swaps_->items(), swaps_->value());
    }
    TRACE("   kicks %ld\n", kick);
    incumbent_.offer(swaps_->items(), swaps_->value());
  }

  void bound_policies() {
    if (!relaxation_ || problem_.sure()) return;
    const auto relaxation = problem_.objective().relaxation(problem_.drawing(), Rival::kPolicies);
    Lagrangian dual(*relaxation, polytope_, region_, problem_.size(), fitted(*relaxation), control_);
    const Work limit = limit_after(TUNE("POLICY", 0.3));
    for (int step = 0;; ++step) {
      bounds_.tighten({kInfinity, dual.bound(), 1});
      if (dual.stalled() || control_.work() > limit || step > 300) break;
      dual.step(incumbent_.value(), control_);
    }
  }

  void branch(Goal goal) {
    const auto polish_briefly = [&](const Items& start) { polish(start, limit_after(0.02)); };
    tree_.emplace(problem_, relaxation_.get(), multipliers_, bounds_.fixed, incumbent_, polish_briefly, options_, control_);
    // A tree of a few nodes proves nothing, so large problems go without.
    const double node_work = 40.0 * static_cast<double>(problem_.objective().gain_work()) * problem_.size();
    if (goal == Goal::kProof || node_work < TUNE("NODES", 0.1) * effort_) tree_->run(limit_after(TUNE("TREE", 1)));
    if (goal == Goal::kProof) {
      if (control_.time_limit() == kInfinity && tree_->open_items() > kMostOpenItems) {
        refuse(R"(this instance is too large for "exact": )", tree_->open_items(), " of its ", problem_.size(),
               " items are still in question, and the limit is ", kMostOpenItems,
               R"(; pass a time_limit to try all the same, or use "auto")");
      }
      tree_->run(std::numeric_limits<Work>::max());
    }
    bounds_.fixed = std::min(bounds_.fixed, tree_->bound());
  }

  void settle_by_sampling() {
    // A search can fit the noise of its sample, so it has to beat greedy on another one.
    if (!difference(incumbent_.items(), greedy_.items).empty()) {
      const auto worth = [&](const Items& items) {
        return estimate(problem_, as_states(items), options_, control_, Purpose::kCheck).value;
      };
      if (worth(incumbent_.items()) < worth(greedy_.items)) incumbent_ = Incumbent(problem_, greedy_.items, greedy_.value);
    }
    if (relaxation_) return;
    bounds_.tighten(sampled_bounds(problem_, incumbent_.items(), options_, control_));
    bounds_.tighten(trivial_bounds(problem_, control_));
    has_bounds_ = true;
  }

  // Continuous greedy proves its own ratio, so running it in full restores the guarantee.
  void keep_guarantee() {
    const double adaptive = problem_.sure() ? bounds_.fixed : bounds_.adaptive;
    if (!problem_.has_closed_form() || !problem_.constraint().is_matroid() ||
        incumbent_.value() >= (kGuarantee + 1e-9) * adaptive) {
      return;
    }
    const Ascent ascent = ascend(problem_, {}, options_, control_);
    bounds_.tighten({kInfinity, ascent.adaptive_bound, 1});
    const Items rounded = round_point(problem_, ascent.point, options_, control_);
    incumbent_.offer(rounded, estimate(problem_, as_states(rounded), options_, control_).value);
  }

  void add_last_bounds() {
    try {
      if (exact_) bounds_.tighten(exact_bounds(problem_, greedy_.items, 1, options_, control_));
    } catch (const TimeIsUp&) {
      cut_short_ = true;
    }
    if (bounds_.fixed == kInfinity) bounds_.tighten(trivial_bounds(problem_, control_));
  }

  GreedyPlan final_plan() {
    if (incumbent_.items() == greedy_.items) return greedy_;
    Selection selection(problem_, control_);
    selection.add(incumbent_.items());
    {
      const Control::Overtime brief(control_);
      selection.fill();
    }
    return best_first(problem_, selection.items(), options_, control_);
  }

  const Problem& problem_;
  Options options_;
  Control& control_;
  bool exact_;
  Work began_;
  GreedyPlan greedy_;
  Work greedy_work_;
  double effort_ = 0;
  Incumbent incumbent_;
  Bounds bounds_;
  bool has_bounds_ = false;
  bool cut_short_ = false;

  Polytope polytope_;
  Region region_;
  std::unique_ptr<Relaxation> relaxation_;
  std::vector<double> multipliers_;
  std::unique_ptr<Evaluator> evaluator_;
  std::optional<SwapSearch> swaps_;
  std::optional<BranchAndBound> tree_;
};

}  // namespace

SearchResult search(const Problem& problem, Goal goal, const Options& options, Control& control) {
  return Search(problem, options, control).run(goal);
}

}  // namespace smsm
