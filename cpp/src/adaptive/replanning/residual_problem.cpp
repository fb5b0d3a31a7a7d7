#include "adaptive/replanning/residual_problem.hpp"

#include <map>

#include "model/constraint_parts.hpp"
#include "objectives/common/neighborhood.hpp"
#include "objectives/sum/terms.hpp"

namespace smsm {
namespace {

// Each item that was seen above zero, with its best outcome as a law of one atom.
using SeenItems = std::map<Index, Atom>;

// Independent outcomes, of which some have become certain.
class ConditionedOutcomes final : public Distribution {
 public:
  ConditionedOutcomes(const Distribution& base, Index size, SeenItems seen)
      : base_(base), size_(size), seen_(std::move(seen)) {}

  const SeenItems& seen() const { return seen_; }

  Index size() const override { return size_; }
  std::unique_ptr<Draws> sample(Stream stream, Index n_items, Index count,
                                Index copies) const override {
    return std::make_unique<ConditionedDraws>(*this, base_.sample(stream, n_items, count, copies));
  }
  bool stores_draws() const override { return base_.stores_draws(); }
  double ceiling(Index item, double tail) const override {
    const Atom* atom = certain(item);
    return atom != nullptr ? atom->value : base_.ceiling(item, tail);
  }
  Span<const Atom> atoms(Index item) const override {
    const Atom* atom = certain(item);
    return atom != nullptr ? Span<const Atom>(atom, 1) : base_.atoms(item);
  }
  bool finite() const override { return base_.finite(); }
  bool has_means(Index repeats) const override { return base_.has_means(repeats); }
  bool has_laplace(Index repeats) const override { return base_.has_laplace(repeats); }
  double mean_of_best(Index item, double seen, double draws) const override {
    return certain(item) != nullptr ? Distribution::mean_of_best(item, seen, draws)
                                    : base_.mean_of_best(item, seen, draws);
  }
  double saturation_of_best(Index item, double seen, double draws, double rate) const override {
    return certain(item) != nullptr ? Distribution::saturation_of_best(item, seen, draws, rate)
                                    : base_.saturation_of_best(item, seen, draws, rate);
  }

 private:
  class ConditionedDraws final : public Draws {
   public:
    ConditionedDraws(const ConditionedOutcomes& outcomes, std::unique_ptr<Draws> base)
        : outcomes_(outcomes), base_(std::move(base)) {}

    double at(Index sample, Index item, Index copy) const override {
      const Atom* atom = outcomes_.certain(item);
      return atom != nullptr ? atom->value : base_->at(sample, item, copy);
    }

   private:
    const ConditionedOutcomes& outcomes_;
    std::unique_ptr<Draws> base_;
  };

  const Atom* certain(Index item) const {
    const auto found = seen_.find(item);
    return found == seen_.end() ? nullptr : &found->second;
  }

  const Distribution& base_;
  Index size_;
  SeenItems seen_;
};

// The first draw of a seen item changes nothing, since `observed` has it already.
class ResidualEvaluator final : public Evaluator {
 public:
  ResidualEvaluator(Index size, std::unique_ptr<Evaluator> observed, Control& control)
      : Evaluator(size), observed_(std::move(observed)), size_(size), control_(control) {}

  std::size_t batch_size() const override { return observed_->batch_size(); }
  bool exact() const override { return observed_->exact(); }

 private:
  ItemState translated(Index item, ItemState to) const {
    const double seen = observed_->state(item).seen;
    return {seen, seen > 0 ? std::max(to.draws - 1, 0.0) : to.draws};
  }

  void update(Index item, ItemState /*from*/, Control& control) override {
    observed_->set(item, translated(item, state(item)), control);
  }
  void clear() override {
    for (Index item = 0; item < size_; ++item) observed_->set(item, translated(item, {}), control_);
  }
  double compute_value(Control& control) override { return observed_->value(control); }
  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    moves_.clear();
    for (const Move& move : moves) moves_.push_back({move.item, translated(move.item, move.to)});
    observed_->gains(moves_, out, control);
  }

  std::unique_ptr<Evaluator> observed_;
  Index size_;
  Control& control_;
  std::vector<Move> moves_;
};

class ResidualObjective final : public Objective {
 public:
  ResidualObjective(std::shared_ptr<const Expectations> gross, const PolicyState& state,
                    SeenItems seen, Control& control)
      : gross_(std::move(gross)),
        problem_(gross_->problem()),
        state_(state),
        outcomes_(problem_.outcomes(), problem_.size(), std::move(seen)),
        control_(control) {}

  Index size() const override { return problem_.size(); }
  double value(Span<const double> outcomes) const override {
    std::vector<double> best(outcomes.begin(), outcomes.end());
    for (const auto& [item, atom] : outcomes_.seen()) best[item] = std::max(best[item], atom.value);
    return problem_.objective().value(best);
  }
  Work gain_work() const override { return problem_.objective().gain_work(); }

  bool has_closed_form(const Drawing& /*drawing*/) const override { return true; }
  std::unique_ptr<Evaluator> closed_form(const Drawing& /*drawing*/) const override {
    return std::make_unique<ResidualEvaluator>(size(), state_.evaluator(*gross_, control_),
                                               control_);
  }

  // Neighbourhoods know no item that has been seen and may yet be bettered.
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override {
    const Distribution& base = problem_.outcomes();
    if (!base.independent()) return nullptr;
    for (const auto& [item, atom] : outcomes_.seen()) {
      if (drawing.repeats > 1 && atom.value < base.ceiling(item, 0)) return nullptr;
    }
    return problem_.objective().neighborhood({outcomes_, drawing.repeats, drawing.most_draws},
                                             scope, control);
  }

 private:
  std::shared_ptr<const Expectations> gross_;
  const Problem& problem_;
  const PolicyState& state_;
  ConditionedOutcomes outcomes_;
  Control& control_;
};

// The original constraint, contracted by the draws told and committed, and the extra limit.
class ResidualConstraint final : public Constraint {
 public:
  ResidualConstraint(const Problem& problem, const PolicyState& state, Items included,
                     ExtraLimit limit, Control& control)
      : problem_(problem),
        state_(state),
        included_(std::move(included)),
        limit_(limit),
        shares_(limit.costs.begin(), limit.costs.end()),
        control_(control) {
    if (!shares_.empty()) {
      for (double& share : shares_) share = std::min(share / std::max(limit.total, 1e-300), 2.0);
    } else if (const std::size_t budgets = ConstraintParts(problem.constraint()).budgets.size()) {
      shares_ = budget_prices(problem);
      for (double& share : shares_) share /= static_cast<double>(budgets);
    }
    // Local search charges for the included draws, which are paid for already.
    for (std::size_t k = 0; k < included_.size() && !shares_.empty(); ++k)
      shares_[included_[k]] = 0;
  }

  Kind kind() const override {
    return problem_.constraint().is_matroid() && shares_.empty() ? Kind::kMatroid
                                                                 : Kind::kIndependenceSystem;
  }
  Index size() const override { return kAnySize; }
  std::unique_ptr<Tracker> tracker() const override {
    return std::make_unique<ResidualTracker>(*this);
  }
  Work query_work() const override { return 0; }  // The selection within counts it.
  /// They steer local search, and do not describe the constraint.
  Span<const double> budget_shares() const override { return shares_; }

 private:
  class ResidualTracker final : public Tracker {
   public:
    explicit ResidualTracker(const ResidualConstraint& constraint)
        : selection_(constraint.state_.selection(constraint.control_)),
          limit_(constraint.limit_),
          free_draws_(constraint.problem_.size()) {
      for (const Index item : constraint.included_) ++free_draws_[item];
    }

    bool can_add(Index item) override {
      return free_draws_[item] > 0 || (cost(item) <= limit_.total && selection_.can_add(item));
    }
    void add(Index item) override {
      if (free_draws_[item]-- > 0) return;
      selection_.add(item);
      limit_.total -= cost(item);
    }
    void remove(Index item) override {
      if (++free_draws_[item] > 0) return;
      selection_.remove(item);
      limit_.total += cost(item);
    }
    bool full() const override {
      return selection_.full() || (limit_.costs.empty() && limit_.total < 1);
    }

   private:
    double cost(Index item) const { return limit_.costs.empty() ? 1 : limit_.costs[item]; }

    PolicySelection selection_;
    ExtraLimit limit_;
    Items free_draws_;  // Negative for an item of which `selection_` has taken further draws.
  };

  const Problem& problem_;
  const PolicyState& state_;
  Items included_;
  ExtraLimit limit_;
  std::vector<double> shares_;
  Control& control_;
};

}  // namespace

std::shared_ptr<const Expectations> residual_problem(const Expectations& expectations,
                                                     const PolicyState& state, ExtraLimit limit,
                                                     Span<const double> fixed_costs,
                                                     Control& control) {
  const Problem& problem = expectations.problem();
  Items included = state.committed();
  SeenItems seen;
  for (const auto& [item, outcome] : state.best_outcomes()) {
    if (!(outcome > 0)) continue;
    seen[item] = {outcome, 1};
    included.push_back(item);
  }
  auto gross = problem.has_fixed_costs()
                   ? direct_expectations(problem.with_fixed_costs({}), expectations.options())
                   : expectations.shared_from_this();
  const Problem rest(
      std::make_shared<ResidualObjective>(std::move(gross), state, std::move(seen), control),
      borrowed(problem.outcomes()),
      std::make_shared<ResidualConstraint>(problem, state, included, limit, control),
      {included, {}, problem.drawing().repeats});
  control.spend(5 * Work{problem.size()});
  return direct_expectations(rest.with_fixed_costs({fixed_costs.begin(), fixed_costs.end()}),
                             expectations.options());
}

}  // namespace smsm
