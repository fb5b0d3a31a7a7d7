#include "bounds/dualized_constraints.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

#include "bounds/clique_separation.hpp"
#include "bounds/net_relaxation.hpp"
#include "constraints/minimums.hpp"
#include "objectives/common/native_relaxation.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// Sums of prices are off by rounding, which this share of them makes up for.
constexpr double kPriceRounding = 1e-15;

// Cliques with no more members than this in all get prices from the start.
constexpr std::size_t kFewCliqueMembers = 1000;
// A step moves a clique's price by about this share of what its items weigh.
constexpr double kCliqueStep = 0.3;

// The linear limits that get prices, in the order of their multipliers: budgets, minimums, and
// capacities on sets of items.
struct PricedLimits {
  PricedLimits(const ConstraintParts& parts, const Problem& problem)
      : budgets(parts.budgets),
        draws(problem.size()),
        cliques_of(problem.size()),
        completes(!problem.has_fixed_costs()) {
    for (Index item = 0; item < problem.size(); ++item) draws[item] = problem.limit(item);
    for (Quota& quota : quotas_of(parts.minimums, draws)) {
      if (quota.minimum > 0) quotas.push_back(std::move(quota));
    }
    for (const Constraint* matroid : parts.matroids) {
      const NestedLimits* limits = matroid->nested_limits();
      limits != nullptr ? add_sets(*limits, problem) : add_rank(*matroid);
    }
    first_clique = sets.size();
    for (const Span<const Items>& cliques : parts.cliques) {
      sets.insert(sets.end(), cliques.begin(), cliques.end());
    }
    capacities.resize(sets.size(), problem.drawing().repeats);
    for (std::size_t set = first_clique; set < sets.size(); ++set) {
      for (const Index item : sets[set]) cliques_of[item].push_back(static_cast<Index>(set));
      clique_members += sets[set].size();
    }
  }

  void add_sets(const NestedLimits& limits, const Problem& problem) {
    const std::size_t first = sets.size();
    for (const Index capacity : limits.capacity) {
      capacities.push_back(std::min(capacity, problem.drawing().most_draws));
    }
    sets.resize(capacities.size());
    for (Index item = 0; item < problem.size(); ++item) {
      for (Index set = limits.set_of(item); set >= 0; set = limits.parent[set]) {
        sets[first + set].push_back(item);
      }
    }
  }

  // Of any other matroid, only the rank is linear.
  void add_rank(const Constraint& matroid) {
    const std::unique_ptr<Tracker> tracker = matroid.bounding_tracker();
    Items& all = sets.emplace_back(draws.size());
    std::iota(all.begin(), all.end(), 0);
    double& rank = capacities.emplace_back();
    for (const Index item : all) {
      for (Index k = 0; k < draws[item] && tracker->can_add(item); ++k, ++rank) tracker->add(item);
    }
  }

  double usage(Index item) const { return usages.empty() ? 1 : usages[item]; }
  std::size_t first_set() const { return budgets.size() + quotas.size(); }
  std::size_t size() const { return first_set() + sets.size(); }

  std::vector<Span<const double>> budgets;
  std::vector<Quota> quotas;
  std::vector<Items> sets;
  std::vector<double> capacities;
  std::size_t first_clique = 0;
  Items draws;                    // That each item allows.
  std::vector<Items> cliques_of;  // By their numbers among the sets.
  std::size_t clique_members = 0;
  bool completes;  // Whether a plan that is short of a minimum stands for its completion.
  std::vector<double> usages;  // What a draw of each item counts for, unless that is 1.
};

// The prices follow the objective's own multipliers.
//
// Without fixed costs, a bound must also hold for plans that are still short of their minimums. So
// budgets and minimums are charged to a completion of the plan, which holds every item whose reward
// is above its cost.
class PricedRelaxation final : public NativeRelaxation {
 public:
  PricedRelaxation(std::unique_ptr<Relaxation> inner, std::shared_ptr<const PricedLimits> limits)
      : inner_(std::move(inner)),
        limits_(std::move(limits)),
        first_(inner_->ceilings().size()),
        ceilings_(inner_->ceilings()),
        scales_(limits_->size()),
        charges_(limits_->draws.size()),
        rewarded_(charges_.size()),
        priced_(limits_->sets.size()),
        priced_sets_of_(charges_.size()) {
    ceilings_.resize(first_ + limits_->size(), kInfinity);
    if (limits_->clique_members > kFewCliqueMembers) {
      separation_ = std::make_unique<CliqueSeparation>(limits_->cliques_of, priced_.size(),
                                                       limits_->capacities.back());
    }
    const std::size_t priced = separation_ ? limits_->first_clique : priced_.size();
    for (std::size_t set = 0; set < priced; ++set) start_pricing(set);
  }

  const std::vector<double>& ceilings() const override { return ceilings_; }
  bool whole_values() const override { return inner_->whole_values(); }

  std::unique_ptr<Relaxation> clone() const override {
    std::unique_ptr<Relaxation> inner = inner_->clone();
    if (!inner) return nullptr;
    auto copy = std::make_unique<PricedRelaxation>(std::move(inner), limits_);
    copy->scales_ = scales_;
    return copy;
  }

  // The plan's weights show how large a price can sensibly be.
  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    inner_->fit(plan, multipliers, control);
    std::fill_n(multipliers + first_, limits_->size(), 0);
    Items items(charges_.size());
    std::iota(items.begin(), items.end(), 0);
    std::vector<double> weights(items.size());
    inner_->load(multipliers, control);
    inner_->add_weights(items, weights.data(), control);
    for (const Index item : items)
      weights[item] = limits_->usage(item) > 0 ? weights[item] / limits_->usage(item) : 0;
    set_scales(std::move(weights), std::max<std::size_t>(plan.size(), 1));
  }

  double load(double* multipliers, Control& control) override {
    CompensatedSum constant;
    constant.add(inner_->load(multipliers, control));
    std::fill(charges_.begin(), charges_.end(), 0);
    const double* price = multipliers + first_;
    for (const Span<const double>& shares : limits_->budgets) {
      for (std::size_t item = 0; item < shares.size(); ++item) {
        charges_[item] += *price * shares[item];
      }
      constant.add(*price++ * (1 + 2 * kPriceRounding));
    }
    for (const Quota& quota : limits_->quotas) {
      for (const Index item : quota.members) charges_[item] -= *price;
      constant.add(-*price++ * quota.minimum * (1 - 2 * kPriceRounding));
    }
    for (std::size_t item = 0; item < charges_.size(); ++item) {
      rewarded_[item] = static_cast<char>(limits_->completes && charges_[item] < 0);
      if (rewarded_[item] == 0) continue;
      constant.add(-std::exchange(charges_[item], 0) * limits_->draws[item] * (1 + kPriceRounding));
    }
    std::size_t work = (2 + limits_->budgets.size()) * charges_.size() + limits_->size();
    for (std::size_t set = 0; set < limits_->sets.size(); ++set, ++price) {
      if (*price == 0) continue;
      if (priced_[set] == 0) start_pricing(set);
      for (const Index item : limits_->sets[set]) charges_[item] += *price;
      constant.add(*price * limits_->capacities[set] * (1 + kPriceRounding));
      work += limits_->sets[set].size();
    }
    control.spend(static_cast<Work>(work));
    return constant.value();
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    inner_->add_weights(items, weights, control);
    for (const Index item : items) weights[item] -= limits_->usage(item) * charges_[item];
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    inner_->derivatives(picks, out, control);
    if (!limits_->usages.empty()) {
      used_.assign(picks.begin(), picks.end());
      for (Share& pick : used_) pick.draws *= limits_->usages[pick.item];
      picks = used_;
    }
    out += first_;
    if (limits_->first_set() > 0) completion_derivatives(picks, out);
    out += limits_->first_set();
    if (separation_) separate(picks, control);
    for (std::size_t set = 0; set < priced_.size(); ++set) {
      out[set] = priced_[set] != 0 ? limits_->capacities[set] : 0;
    }
    for (const auto& [item, draws] : picks) {
      for (const Index set : priced_sets_of_[item]) out[set] -= draws;
      control.spend(static_cast<Work>(priced_sets_of_[item].size()));
    }
  }

  void preconditioner(double* out) const override {
    inner_->preconditioner(out);
    std::copy(scales_.begin(), scales_.end(), out + first_);
  }

 private:
  void start_pricing(std::size_t set) {
    priced_[set] = 1;
    for (const Index item : limits_->sets[set]) {
      priced_sets_of_[item].push_back(static_cast<Index>(set));
    }
  }

  void separate(Span<const Share> picks, Control& control) {
    const Items found = separation_->observe(picks, priced_, control);
    if (found.empty()) return;
    std::vector<double> weights(charges_.size());
    for (const Index clique : found) {
      start_pricing(clique);
      const Items& members = limits_->sets[clique];
      const Index most_used = *std::max_element(
          members.begin(), members.end(),
          [&](Index a, Index b) { return separation_->use(a) < separation_->use(b); });
      weights[most_used] = 0;
      inner_->add_weights({&most_used, 1}, weights.data(), control);
      if (!(weights[most_used] > 0)) continue;
      scales_[limits_->first_set() + clique] =
          kCliqueStep * weights[most_used] / limits_->capacities[clique];
    }
  }

  void completion_derivatives(Span<const Share> picks, double* out) const {
    std::vector<double> completion(charges_.size());
    for (const auto& [item, draws] : picks) completion[item] += draws;
    for (std::size_t item = 0; item < completion.size(); ++item) {
      if (rewarded_[item] != 0) completion[item] = limits_->draws[item];
    }
    for (const Span<const double>& shares : limits_->budgets) {
      *out++ = 1 - std::inner_product(shares.begin(), shares.end(), completion.begin(), 0.0);
    }
    for (const Quota& quota : limits_->quotas) {
      *out = -quota.minimum;
      for (const Index item : quota.members) *out += completion[item];
      ++out;
    }
  }

  void set_scales(std::vector<double> weights, std::size_t picks) {
    std::sort(weights.begin(), weights.end(),
              [](double a, double b) { return a > b || (std::isnan(b) && !std::isnan(a)); });
    weights.resize(picks);
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    const double typical = total / static_cast<double>(picks);
    auto scale = std::fill_n(scales_.begin(), limits_->budgets.size(), total);
    for (const Quota& quota : limits_->quotas) *scale++ = typical / quota.minimum;
    for (std::size_t set = 0; set < limits_->sets.size(); ++set, ++scale) {
      *scale = typical / std::max(limits_->capacities[set], 1.0);
      if (set < limits_->first_clique) continue;
      *scale *= separation_ ? kCliqueStep : 1 / mean_overlap(limits_->sets[set]);
    }
  }

  // Picks that share one clique share many, whose prices then all rise together.
  double mean_overlap(const Items& clique) const {
    std::size_t sets = 0;
    for (const Index item : clique) sets += limits_->cliques_of[item].size();
    return static_cast<double>(sets) / static_cast<double>(clique.size());
  }

  std::unique_ptr<Relaxation> inner_;
  std::shared_ptr<const PricedLimits> limits_;
  std::size_t first_;
  std::vector<double> ceilings_;
  std::vector<double> scales_;
  std::vector<double> charges_;  // For a draw of each item, at the loaded prices.
  std::vector<char> rewarded_;   // Whether the completion holds the item in any case.
  std::vector<char> priced_;     // Whether each set's price may move.
  std::vector<Items> priced_sets_of_;
  std::vector<Share> used_;
  std::unique_ptr<CliqueSeparation> separation_;
};

}  // namespace

ConstraintParts unpriced_parts(const Problem& problem) {
  ConstraintParts parts(problem.constraint());
  parts.take_linear();
  return parts;
}

std::unique_ptr<Relaxation> priced_relaxation(const Problem& problem,
                                              std::unique_ptr<Relaxation> relaxation) {
  ConstraintParts priced = ConstraintParts(problem.constraint()).take_linear();
  if (problem.has_fixed_costs()) priced.minimums = problem.constraint().minimums();
  if (relaxation && !(priced.matroids.empty() && priced.budgets.empty() && priced.cliques.empty() &&
                      priced.minimums.empty())) {
    relaxation = std::make_unique<PricedRelaxation>(
        std::move(relaxation), std::make_shared<PricedLimits>(priced, problem));
  }
  return net_relaxation(problem, std::move(relaxation));
}

std::vector<double> success_chances(const Problem& problem) {
  const Distribution& outcomes = problem.outcomes();
  std::vector<double> chances(problem.size());
  for (Index item = 0; item < problem.size(); ++item) {
    const bool known = !outcomes.atoms(item).empty() || outcomes.has_tails();
    chances[item] = known ? outcomes.survival(item, 0) * (1 - kPriceRounding) : 0;
  }
  return chances;
}

std::unique_ptr<Relaxation> with_successes_priced(const Problem& tries, const Constraint& successes,
                                                  std::unique_ptr<Relaxation> relaxation) {
  if (!relaxation) return nullptr;
  auto limits = std::make_shared<PricedLimits>(ConstraintParts(successes), tries);
  limits->usages = success_chances(tries);
  return std::make_unique<PricedRelaxation>(std::move(relaxation), std::move(limits));
}

}  // namespace smsm
