#include <algorithm>

#include "constraints/minimums.hpp"
#include "model/selection.hpp"
#include "questions/variants.hpp"
#include "smsm/algorithms/questions.hpp"
#include "smsm/constraints/laminar.hpp"
#include "solver/report.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// A plan may turn out better than an earlier one, and then the plans after it are looked for again.
// After this many solves for each plan, they stay if they differ from it.
constexpr int kMostSolvesPerPlan = 3;
// Each plan takes a greedy run whatever the deadline, so the list ends this many seconds past it.
constexpr double kMostOvertime = 0.25;

// With repeats, a plan shares with another only as many draws of an item as that has. That is no
// matroid, so bounds see it only in the tree.
class SharedDraws final : public Constraint {
 public:
  SharedDraws(const Items& plan, Index most, Index n_items) : held_(n_items), most_(most) {
    for (const Index item : plan) ++held_[item];
  }

  Kind kind() const override { return Kind::kIndependenceSystem; }
  Index size() const override { return static_cast<Index>(held_.size()); }
  bool native() const override { return true; }
  std::unique_ptr<Tracker> tracker() const override {
    return std::make_unique<Counter>(held_, most_);
  }

 private:
  class Counter final : public Tracker {
   public:
    Counter(Items held, Index room) : unmatched_(std::move(held)), room_(room) {}
    bool can_add(Index item) override { return room_ > 0 || unmatched_[item] <= 0; }
    void add(Index item) override { room_ -= unmatched_[item]-- > 0 ? 1 : 0; }
    void remove(Index item) override { room_ += ++unmatched_[item] > 0 ? 1 : 0; }

   private:
    Items unmatched_;
    Index room_;
  };

  Items held_;
  Index most_;
};

bool differs(const Items& plan, const Items& earlier, Index differ) {
  if (earlier.empty()) return !plan.empty();
  return difference(earlier, plan).size() >= std::min<std::size_t>(differ, earlier.size());
}

// The plans that differ enough from one, or nothing if there are none.
std::optional<Problem> apart_from(const Problem& problem, const Items& earlier, Index differ) {
  try {
    if (earlier.empty()) {
      return problem.also_under(std::make_shared<Laminar>(
          Laminar::partition({Items(problem.size()), {1}, {"all items"}}, {kMaxIndex})));
    }
    if (!differs(problem.include(), earlier, differ)) return std::nullopt;
    const Index most = std::max(static_cast<Index>(earlier.size()) - differ, 0);
    if (problem.drawing().repeats > 1)
      return problem.also_under(std::make_shared<SharedDraws>(earlier, most, problem.size()));
    return problem.also_under(std::make_shared<Laminar>(std::vector<Items>{earlier}, Items{most}));
  } catch (const UnmetMinimums&) {
    return std::nullopt;
  }
}

// A plan, and the earlier ones that it and its bound were kept apart from.
struct Found {
  Plan plan;
  std::vector<std::size_t> apart;
};

class Alternatives {
 public:
  Alternatives(Variants& variants, Index count, Index differ)
      : variants_(variants), count_(count), differ_(differ) {}

  std::vector<Plan> run(Control& control) {
    std::vector<std::size_t> chain;
    for (std::int64_t solves = 0; chain.size() < count_; ++solves) {
      if (!chain.empty() && control.elapsed() > wrap_up_limit(control) + kMostOvertime) {
        found_[chain.back()].plan.stop_reason = StopReason::kTimeLimit;
        break;
      }
      const double left = static_cast<double>(count_ - chain.size());
      std::optional<Plan> plan =
          solve_after(chain, solves == 0 ? std::max(1 / left, 0.3) : 1 / left);
      if (!plan) break;
      found_.push_back({std::move(*plan), chain});
      const bool may_revise =
          solves < kMostSolvesPerPlan * static_cast<std::int64_t>(count_) && !control.out_of_time();
      // It differs from all in the chain, so it may take the place of any that it beats.
      const auto beaten = std::find_if(chain.begin(), chain.end(), [&](std::size_t k) {
        return Variants::beats(found_.back().plan, found_[k].plan);
      });
      if (may_revise || !can_lead(chain, beaten)) {
        chain.erase(beaten, chain.end());
        chain.push_back(found_.size() - 1);
      } else {
        chain.insert(beaten, found_.size() - 1);
      }
    }
    return with_bounds(chain);
  }

 private:
  bool can_lead(const std::vector<std::size_t>& chain,
                std::vector<std::size_t>::const_iterator first) const {
    return std::all_of(first, chain.end(), [&](std::size_t k) {
      return differs(found_[k].plan.items, found_.back().plan.items, differ_);
    });
  }

  // It starts from the best known plan that is allowed, or else from what is allowed of the best.
  std::optional<Plan> solve_after(const std::vector<std::size_t>& chain, double time_share) {
    std::optional<Problem> problem = variants_.problem();
    for (std::size_t k = 0; k < chain.size() && problem; ++k)
      problem = apart_from(*problem, found_[chain[k]].plan.items, differ_);
    if (!problem) return std::nullopt;
    const Plan* start = nullptr;
    for (const Found& known : found_) {
      const auto is_far = [&](std::size_t k) {
        return differs(known.plan.items, found_[k].plan.items, differ_);
      };
      if (std::all_of(chain.begin(), chain.end(), is_far) &&
          (start == nullptr || known.plan.worth.value > start->worth.value))
        start = &known.plan;
    }
    if (start == nullptr && !chain.empty()) start = &found_[chain.front()].plan;
    if (start == nullptr) return variants_.solve_first(time_share);
    return variants_.solve(*problem, start->items, count_ - 1, time_share);
  }

  // A bound holds at any place that comes after all the plans that it was kept apart from.
  std::vector<Plan> with_bounds(const std::vector<std::size_t>& chain) const {
    std::vector<Plan> plans;
    for (auto place = chain.begin(); place != chain.end(); ++place) {
      Plan plan = found_[*place].plan;
      const auto is_earlier = [&](std::size_t k) {
        return std::find(chain.begin(), place, k) != place;
      };
      const auto holds = [&](const Found& own) {
        return std::all_of(own.apart.begin(), own.apart.end(), is_earlier);
      };
      if (!holds(found_[*place])) take_bounds(found_.front().plan, plan);
      for (const Found& other : found_) {
        if (holds(other)) inherit_bounds(other.plan, plan);
      }
      plans.push_back(std::move(plan));
    }
    return plans;
  }

  Variants& variants_;
  std::size_t count_;
  Index differ_;
  std::vector<Found> found_;
};

}  // namespace

std::vector<Plan> alternatives(const Problem& problem, Index count, Index differ, Method method,
                               const Options& options, Control& control) {
  if (count < 0) refuse("count is ", count, "; it must be at least 0");
  if (differ < 1) refuse("differ is ", differ, "; it must be at least 1");
  for (bool drops_constants = true;; drops_constants = false) {
    Variants variants(problem, drops_constants, method, options, control);
    std::vector<Plan> plans = Alternatives(variants, count, differ).run(control);
    if (std::all_of(plans.begin(), plans.end(), [&](Plan& plan) { return variants.restore(plan); }))
      return plans;
  }
}

}  // namespace smsm
