#include "bounds/dualized_constraints.hpp"

#include <algorithm>

#include "objectives/common/native_relaxation.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// Prices follow the objective's own multipliers: one for each budget, then for each nested set.
class PricedRelaxation final : public NativeRelaxation {
 public:
  PricedRelaxation(std::unique_ptr<Relaxation> inner, ConstraintParts priced,
                   const Problem& problem)
      : inner_(std::move(inner)),
        priced_(std::move(priced)),
        n_items_(problem.size()),
        first_(inner_->ceilings().size()),
        ceilings_(inner_->ceilings()),
        limits_(priced_.budgets.size(), 1 + 1e-15) {
    for (const Constraint* matroid : priced_.matroids) {
      for (const Index capacity : matroid->nested_limits()->capacity) {
        limits_.push_back(std::min(capacity, problem.drawing().most_draws));
      }
    }
    ceilings_.resize(first_ + limits_.size(), kInfinity);
  }

  const std::vector<double>& ceilings() const override { return ceilings_; }
  bool whole_values() const override { return inner_->whole_values(); }

  // The plan's weights show how large a price can sensibly be.
  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    inner_->fit(plan, multipliers, control);
    std::fill_n(multipliers + first_, limits_.size(), 0);
    Items items(n_items_);
    for (Index item = 0; item < n_items_; ++item) items[item] = item;
    std::vector<double> weights(n_items_);
    inner_->load(multipliers, control);
    inner_->add_weights(items, weights.data(), control);
    std::sort(weights.begin(), weights.end(),
              [](double a, double b) { return a > b || (std::isnan(b) && !std::isnan(a)); });
    picks_ = static_cast<double>(std::max<std::size_t>(plan.size(), 1));
    typical_weight_ = 0;
    for (std::size_t k = 0; k < std::min(plan.size(), weights.size()); ++k)
      typical_weight_ += weights[k] / picks_;
  }

  double load(double* multipliers, Control& control) override {
    prices_.assign(multipliers + first_, multipliers + ceilings_.size());
    CompensatedSum constant;
    constant.add(inner_->load(multipliers, control));
    for (std::size_t k = 0; k < limits_.size(); ++k)
      constant.add(prices_[k] * limits_[k] * (1 + 1e-15));
    return constant.value();
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    inner_->add_weights(items, weights, control);
    for (const Index item : items) {
      for_each_use(item, [&](std::size_t k, double use) { weights[item] -= prices_[k] * use; });
    }
    control.spend(10 * static_cast<Work>(items.size()));
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    inner_->derivatives(picks, out, control);
    std::copy(limits_.begin(), limits_.end(), out + first_);
    for (const Share& pick : picks) {
      for_each_use(pick.item,
                   [&](std::size_t k, double use) { out[first_ + k] -= pick.draws * use; });
    }
  }

  void preconditioner(double* out) const override {
    inner_->preconditioner(out);
    for (std::size_t k = 0; k < limits_.size(); ++k) {
      out[first_ + k] =
          typical_weight_ * (k < priced_.budgets.size() ? picks_ : 1 / std::max(limits_[k], 1.0));
    }
  }

 private:
  // Calls `body(price, amount)` for each limit that a draw of the item uses up.
  template <class Body>
  void for_each_use(Index item, const Body& body) const {
    std::size_t first = 0;
    for (const Span<const double>& shares : priced_.budgets) body(first++, shares[item]);
    for (const Constraint* matroid : priced_.matroids) {
      const NestedLimits& limits = *matroid->nested_limits();
      for (Index set = limits.set_of(item); set >= 0; set = limits.parent[set])
        body(first + set, 1.0);
      first += limits.parent.size();
    }
  }

  std::unique_ptr<Relaxation> inner_;
  ConstraintParts priced_;
  Index n_items_;
  std::size_t first_;
  std::vector<double> ceilings_;
  std::vector<double> limits_;
  std::vector<double> prices_;
  double typical_weight_ = 0;
  double picks_ = 1;
};

}  // namespace

ConstraintParts unpriced_parts(const Problem& problem) {
  ConstraintParts parts(problem.constraint());
  parts.take_linear();
  return parts;
}

std::unique_ptr<Relaxation> priced_relaxation(const Problem& problem, BoundTarget bounded) {
  if (!problem.outcomes().independent()) return nullptr;
  std::unique_ptr<Relaxation> relaxation =
      problem.objective().relaxation(problem.drawing(), bounded);
  ConstraintParts priced = ConstraintParts(problem.constraint()).take_linear();
  if (!relaxation || (priced.matroids.empty() && priced.budgets.empty())) return relaxation;
  return std::make_unique<PricedRelaxation>(std::move(relaxation), std::move(priced), problem);
}

}  // namespace smsm
