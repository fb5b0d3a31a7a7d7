#include "solver/search.hpp"

#include "estimation/evaluation.hpp"
#include "estimation/gain_limits.hpp"
#include "estimation/sampling.hpp"
#include "greedy/fractional.hpp"
#include "search/branch_and_bound.hpp"
#include "search/local_search.hpp"
#include "solver/report.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// Without a time limit, a proof is attempted only if no more items than this are still in question.
constexpr std::size_t kMostOpenItems = 2000;

// A large problem whose gap is below this gets no second round of search.
constexpr double kSmallGap = 0.001;

// The work that each stage gets a share of. Native code gets a few tenths of a second at least,
// and user code a few times the calls that greedy needs. It depends on sizes alone.
double effort_for(const Problem& problem, const Options& options) {
  const double pass = pass_work(problem, options);
  if (!problem.objective().native()) return std::max(1e7, 12 * pass);
  return std::max({2.5e8, 250 * std::min(pass, problem.has_closed_form() ? 2e7 : 4e6), 12 * pass});
}

class Search {
 public:
  Search(const Expectations& expectations, const Problem& problem, const Options& options,
         Control& control)
      : expectations_(expectations),
        problem_(problem),
        options_(options),
        control_(control),
        exact_(search_is_exact(problem, options)),
        effort_(effort_for(problem, options)),
        greedy_work_(-control.work()),
        greedy_(greedy(expectations, control)),
        incumbent_(problem, greedy_.items, greedy_.value),
        polytope_(problem, unpriced_parts(problem)) {
    greedy_work_ += control.work();
  }

  SearchResult run(Goal goal) {
    bool finished = greedy_.complete();
    try {
      if (finished) finished = improve(goal);
    } catch (const TimeIsUp&) {
      finished = false;
    }
    if (tree_) bounds_.fixed = std::min(bounds_.fixed, tree_->bound());
    const Control::ScopedTimeLimit wrap_up(control_, wrap_up_limit(control_));
    if (bounds_.fixed == kInfinity) add_last_bounds();
    SearchResult result{final_plan(), bounds_,
                        finished ? StopReason::kDone : StopReason::kTimeLimit};
    if (greedy_.complete() && closed()) result.stop_reason = StopReason::kOptimal;
    result.bounds.fixed = incumbent_.rounded(bounds_.fixed);
    result.bounds.adaptive += Incumbent::kRounding * std::abs(bounds_.adaptive);
    if (problem_.deterministic()) result.bounds.adaptive = result.bounds.fixed;
    return result;
  }

 private:
  bool closed() const { return exact_ && incumbent_.meets(bounds_.fixed); }
  Work limit_after(double share) const {
    return control_.work() + static_cast<Work>(share * effort_);
  }

  // Returns whether every stage had its time.
  bool improve(Goal goal) {
    region_ = Region::whole(problem_, control_);
    relaxation_ = priced_relaxation(problem_, BoundTarget::kFixedPlans);
    if (exact_) {
      if (relaxation_) incumbent_.set_whole(relaxation_->whole_values());
      const int prefixes = relaxation_ ? 1 : problem_.objective().native() ? 9 : 3;
      bounds_.tighten(general_bounds(expectations_, greedy_.items, prefixes, control_));
    }
    bool unhurried = true;
    try {
      // Bounds that come last need time too.
      const Control::ScopedTimeLimit share(
          control_, control_.time_limit() * (!exact_                    ? 0.5
                                             : problem_.deterministic() ? 1
                                                                        : 0.8));
      if (relaxation_ && !closed()) bound_plans();
      if (goal != Goal::kBounds && !closed()) find_plans();
    } catch (const TimeIsUp&) {
      unhurried = false;
      local_.reset();
    }
    if (relaxation_ && !problem_.deterministic()) bound_policies();
    if (exact_ && !closed() && (local_ || goal == Goal::kProof)) branch(goal);
    if (!exact_) settle_by_sampling();
    keep_guarantee();
    return unhurried;
  }

  Lagrangian start_dual(Relaxation& relaxation) {
    std::vector<double> multipliers(relaxation.ceilings().size());
    relaxation.fit(incumbent_.items(), multipliers.data(), control_);
    return {relaxation, polytope_, region_, problem_.size(), std::move(multipliers), control_};
  }

  // The sets that the bound picks on its way down are very good starts for swap search.
  void bound_plans() {
    Lagrangian dual = start_dual(*relaxation_);
    multipliers_ = dual.multipliers();
    const Work limit = limit_after(1);
    for (int step = 1;; ++step) {
      bounds_.fixed = std::min(bounds_.fixed, dual.bound());
      if (closed() || dual.stalled() || control_.work() > limit) break;
      control_.report("bounding plans", static_cast<double>(control_.work() - limit) + effort_,
                      effort_);
      dual.step(incumbent_.value(), control_);
      if (step % 10 == 0) starts_.push_back(dual.latest_top().items());
    }
    multipliers_ = dual.multipliers();
    promise_ = dual.usage();
    starts_.erase(starts_.begin(),
                  starts_.end() - std::min<std::ptrdiff_t>(starts_.end() - starts_.begin(), 8));
    starts_.push_back(dual.top().items());
    starts_.push_back(rounded(promise_));
  }

  void bound_policies() {
    const auto relaxation = priced_relaxation(problem_, BoundTarget::kPolicies);
    Lagrangian dual = start_dual(*relaxation);
    const Work limit = limit_after(0.5);
    for (;;) {
      bounds_.tighten({kInfinity, dual.bound(), 1});
      if (dual.stalled() || control_.work() > limit || incumbent_.meets(dual.bound())) break;
      control_.report("bounding policies",
                      static_cast<double>(control_.work() - limit) + effort_ / 2, effort_ / 2);
      dual.step(incumbent_.value(), control_);
    }
  }

  // A step of continuous greedy, with its share of the rounding, costs about ten passes.
  void add_continuous_start() {
    // Greedy's own work tells more, where an executor cannot have changed it.
    const double step_work =
        std::max(10 * pass_work(problem_, options_, Use::kFractions),
                 problem_.objective().native() ? 2 * static_cast<double>(greedy_work_) : 0);
    const auto steps = static_cast<std::int64_t>(std::min(0.3 * effort_ / step_work, 20.0));
    if (steps < 2 || !problem_.constraint().is_matroid()) return;
    const Ascent ascent = ascend(expectations_, {steps, 0}, control_);
    starts_.push_back(round_point(expectations_, ascent.point, control_));
  }

  // The most promising starts are last in the list, and go first.
  void find_plans() {
    add_continuous_start();
    starts_.push_back(greedy_.items);
    local_.emplace(problem_, region_, starts_, promise_, incumbent_, options_, control_);
    const Work limit = limit_after(local_->incremental() ? 0.15 : 0.8);
    for (std::size_t done = 0; done < starts_.size() && !closed(); ++done) {
      control_.report("swap search", static_cast<double>(done),
                      static_cast<double>(starts_.size()));
      const bool among_the_best = done < 3 && local_->incremental();
      if (!among_the_best && control_.work() >= limit) break;
      local_->polish(starts_[starts_.size() - 1 - done], among_the_best ? limit_after(0.5) : limit);
    }
    if (!local_->incremental()) return;
    local_->perturb(bounds_.fixed, limit_after(0.4));
    if (!relaxation_ || bounds_.fixed - incumbent_.value() <= kSmallGap * incumbent_.scale())
      return;
    local_->dive(*relaxation_, multipliers_, bounds_.fixed, limit_after(0.7));
    local_->perturb(bounds_.fixed, limit_after(0.5));
  }

  void branch(Goal goal) {
    // Without multipliers, the deadline came before the first bound did.
    if (relaxation_ && multipliers_.size() != relaxation_->ceilings().size()) return;
    // A tree of a few nodes proves nothing, so large problems go without.
    const double node_work = (relaxation_ ? 40 : 2) * pass_work(problem_, options_);
    if (goal != Goal::kProof && node_work > 0.15 * effort_) return;
    const auto polish = [this](const Items& start) {
      if (local_ && local_->incremental()) local_->polish(start, limit_after(0.02));
    };
    tree_.emplace(problem_, relaxation_.get(), multipliers_, bounds_.fixed, incumbent_, polish,
                  options_, control_);
    tree_->run(limit_after(1));
    if (goal == Goal::kProof) {
      if (control_.time_limit() == kInfinity && tree_->open_items() > kMostOpenItems) {
        refuse(R"(this instance is too large for "exact": )", tree_->open_items(), " of its ",
               problem_.size(), " items are still in question, and the limit is ", kMostOpenItems,
               R"(; pass a time_limit to try all the same, or use "auto")");
      }
      tree_->run(std::numeric_limits<Work>::max());
    }
    bounds_.fixed = std::min(bounds_.fixed, tree_->bound());
  }

  void settle_by_sampling() {
    // A search can fit the noise of its sample, so it has to beat greedy on another one.
    const auto worth = [&](const Items& items) {
      return estimate(problem_, as_states(items), options_, control_, Purpose::kCheck).value;
    };
    if (incumbent_.items() != greedy_.items && worth(incumbent_.items()) < worth(greedy_.items)) {
      incumbent_ = Incumbent(problem_, greedy_.items, greedy_.value);
    }
    if (relaxation_) return;
    bounds_.tighten({kInfinity, highest_value(problem_, control_), 1});
    bounds_.tighten(general_bounds(expectations_, incumbent_.items(), 1, control_));
  }

  bool meets_guarantee() const {
    return incumbent_.value() >=
           (kGuarantee + 1e-9) * (problem_.deterministic() ? bounds_.fixed : bounds_.adaptive);
  }

  // Continuous greedy proves its own ratio, so running it in full restores the guarantee. Without a
  // closed form it cannot, and a full round of swaps is the next best thing.
  void keep_guarantee() {
    if (!problem_.constraint().is_matroid() || meets_guarantee()) return;
    if (!problem_.has_closed_form()) {
      if (!problem_.deterministic() || !problem_.objective().native() || !local_) return;
      local_->polish(incumbent_.items(), limit_after(100));
      bounds_.tighten(general_bounds(expectations_, incumbent_.items(), 9, control_));
      return;
    }
    const Ascent ascent = ascend(expectations_, {}, control_);
    bounds_.tighten({kInfinity, ascent.adaptive_bound, 1});
    const Items plan = round_point(expectations_, ascent.point, control_);
    incumbent_.offer(plan, estimate(problem_, as_states(plan), options_, control_).value);
  }

  // For a search that the deadline left without any.
  void add_last_bounds() {
    try {
      if (exact_) bounds_.tighten(general_bounds(expectations_, greedy_.items, 1, control_));
    } catch (const TimeIsUp&) {
      control_.report("bounding plans", 1, 1);
    }
    if (bounds_.fixed == kInfinity)
      bounds_.tighten({kInfinity, highest_value(problem_, control_), 1});
  }

  GreedyPlan final_plan() {
    if (incumbent_.items() == greedy_.items) return greedy_;
    Selection selection(problem_, control_);
    selection.add(incumbent_.items());
    {
      const Control::ScopedTimeLimit brief(control_);
      selection.fill();
    }
    return best_first(expectations_, selection.items(), control_);
  }

  const Expectations& expectations_;
  const Problem& problem_;
  Options options_;
  Control& control_;
  bool exact_;
  double effort_;
  Work greedy_work_;
  GreedyPlan greedy_;
  Incumbent incumbent_;
  Bounds bounds_;

  Polytope polytope_;
  Region region_;
  std::unique_ptr<Relaxation> relaxation_;
  std::vector<double> multipliers_;
  std::vector<double> promise_;
  std::vector<Items> starts_;
  std::optional<LocalSearch> local_;
  std::optional<BranchAndBound> tree_;
};

}  // namespace

SearchResult search(const Expectations& expectations, Goal goal, Control& control) {
  return Search(expectations, expectations.problem(), expectations.options(), control).run(goal);
}

}  // namespace smsm
