#include <algorithm>
#include <map>

#include "constraints/minimums.hpp"
#include "model/selection.hpp"
#include "questions/variants.hpp"
#include "smsm/algorithms/questions.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// The bound that all the plans start from has this share of a time limit.
constexpr double kSharedTime = 0.2;

bool holds_item(const Items& plan, Index item) {
  return std::find(plan.begin(), plan.end(), item) != plan.end();
}

// The plans without an item, or those with it; nothing if there are none.
std::optional<Problem> flipped(const Problem& problem, Index item, bool without, Control& control) {
  if (holds_item(problem.include(), item)) return std::nullopt;
  Rules rules = problem.rules();
  if (without) {
    rules.exclude.push_back(item);
  } else {
    const NoTimeLimit brief(control);
    Selection selection(problem, control);
    selection.add(problem.include());
    if (!selection.can_add(item)) return std::nullopt;
    rules.include.push_back(item);
  }
  try {
    return problem.with_rules(std::move(rules));
  } catch (const UnmetMinimums&) {
    return std::nullopt;
  }
}

std::vector<std::optional<Plan>> best_flipped(Variants& variants, const Items& plan,
                                              const Items& items, Control& control) {
  std::map<Index, std::optional<Plan>> answers;
  for (const Index item : items) answers[item];
  if (answers.empty()) return {};

  const Plan whole = variants.solve_first(kSharedTime, plan);
  std::vector<const Plan*> pool{&whole};
  const auto best_known = [&](Index item) {
    const Plan* best = nullptr;
    for (const Plan* known : pool) {
      if (holds_item(known->items, item) != holds_item(plan, item) &&
          (best == nullptr || known->worth.value > best->worth.value))
        best = known;
    }
    return best;
  };
  auto left = static_cast<double>(answers.size());
  for (auto& [item, answer] : answers) {
    const double time_share = 1 / left--;
    const auto own = flipped(variants.problem(), item, holds_item(plan, item), control);
    if (!own) continue;
    const Plan* known = best_known(item);
    answer =
        variants.solve(*own, (known != nullptr ? *known : whole).items, answers.size(), time_share);
    if (answer) pool.push_back(&*answer);
  }

  // A plan that was found for one item may be the best for another.
  std::vector<std::optional<Plan>> plans;
  for (const Index item : items) {
    std::optional<Plan>& own = plans.emplace_back(answers[item]);
    if (!own) continue;
    keep_if_better(*best_known(item), *own);
    inherit_bounds(whole, *own);
  }
  return plans;
}

}  // namespace

std::vector<std::optional<Plan>> replacements(const Problem& problem, const Items& plan,
                                              const Items& items, Method method,
                                              const Options& options, Control& control) {
  problem.require_plan("plan", plan);
  require_items("items", items, problem.size());
  for (bool drops_constants = true;; drops_constants = false) {
    Variants variants(problem, drops_constants, method, options, control);
    std::vector<std::optional<Plan>> plans = best_flipped(variants, plan, items, control);
    const auto restores = [&](std::optional<Plan>& own) { return !own || variants.restore(*own); };
    if (std::all_of(plans.begin(), plans.end(), restores)) return plans;
  }
}

}  // namespace smsm
