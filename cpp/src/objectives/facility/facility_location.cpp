#include "smsm/objectives/facility_location.hpp"

#include <optional>

#include "objectives/common/rows.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

class FacilityRealization final : public Realization {
 public:
  explicit FacilityRealization(const FacilityLocation& objective)
      : objective_(objective), best_(objective.weights().size()) {}

  std::unique_ptr<Realization> clone() const override {
    return std::make_unique<FacilityRealization>(*this);
  }
  double value() const override { return value_.value(); }

  double gain(Index item, double /*from*/, double to) const override {
    const double* weights = objective_.weights().data();
    const double* best = best_.data();
    return sum_over_row(objective_.matrix(), item, [=](std::size_t t, double benefit) {
      return weights[t] * positive_part(benefit * to - best[t]);
    });
  }

  void set(Index item, double from, double to) override {
    value_.add(gain(item, from, to));
    objective_.matrix().for_each_in_row(
        item, [&](std::size_t t, double benefit) { best_[t] = std::max(best_[t], benefit * to); });
  }

 private:
  const FacilityLocation& objective_;
  std::vector<double> best_;
  CompensatedSum value_;
};

double cost_of_serving_none(const std::vector<double>& unserved,
                            const std::vector<double>& weights) {
  CompensatedSum cost;
  for (std::size_t t = 0; t < weights.size(); ++t) cost.add(weights[t] * unserved[t]);
  if (!std::isfinite(cost.value())) refuse("weights times unserved overflows a float64");
  return cost.value();
}

// Benefits are `unserved` less a cost, so a cost must survive that subtraction.
void require_visible_costs(const Matrix& costs, double unserved) {
  constexpr double kMostRatio = 1e12;
  double largest = 0;
  for (Index item = 0; item < costs.rows() && largest * kMostRatio < unserved; ++item) {
    costs.for_each_in_row(item, [&](std::size_t, double cost) {
      if (cost < unserved) largest = std::max(largest, cost);
    });
  }
  if (largest == 0 || largest * kMostRatio >= unserved) return;
  refuse("unserved is ", unserved, " but the largest cost below it is ", largest,
         "; rounding would erase the costs, so unserved must be at most 1e12 times that");
}

// Each row's sum of `term(target, entry)`, or nothing if an entry is negative or NaN, or a sum
// overflows. So one pass over a large matrix both checks it and gives the first gains.
template <class Term>
std::optional<std::vector<double>> checked_totals(const Matrix& matrix, const Term& term) {
  const auto checked = [term](std::size_t t, double entry) {
    return term(t, entry) + (entry >= 0 ? 0 : std::numeric_limits<double>::quiet_NaN());
  };
  std::vector<double> totals(matrix.rows());
  Control control;
  parallel_for(control, totals.size(), pass_work(matrix, matrix.entries()),
               [&](std::size_t begin, std::size_t end, int) {
                 for (std::size_t item = begin; item < end; ++item)
                   totals[item] = sum_over_row(matrix, static_cast<Index>(item), checked);
               });
  const auto finite = [](double total) { return std::isfinite(total); };
  if (!std::all_of(totals.begin(), totals.end(), finite)) return std::nullopt;
  return totals;
}

}  // namespace

FacilityLocation::FacilityLocation(Matrix benefits, std::vector<double> weights, double base_cost)
    : benefits_(std::move(benefits)),
      weights_(target_weights(std::move(weights), benefits_.columns())),
      base_cost_(base_cost) {}

FacilityLocation::FacilityLocation(Matrix benefits, std::vector<double> weights)
    : FacilityLocation(std::move(benefits), std::move(weights),
                       std::numeric_limits<double>::quiet_NaN()) {
  auto totals = checked_totals(
      benefits_, [w = weights_.data()](std::size_t t, double benefit) { return w[t] * benefit; });
  if (!totals) {
    benefits_.require_within("b", 0, kLargest, "finite and at least 0");
    refuse("b times weights overflows a float64; they need a smaller unit");
  }
  totals_ = std::move(*totals);
}

FacilityLocation FacilityLocation::from_costs(const Matrix& costs, std::vector<double> unserved,
                                              std::vector<double> weights) {
  require_non_negative("unserved", unserved);
  if (unserved.size() == 1) unserved.assign(costs.columns(), double{unserved[0]});
  if (unserved.size() != static_cast<std::size_t>(costs.columns())) {
    refuse("unserved has ", unserved.size(), " entries but costs has ", costs.columns(),
           " columns (targets)");
  }
  weights = target_weights(std::move(weights), costs.columns());
  const double base_cost = cost_of_serving_none(unserved, weights);
  auto totals =
      checked_totals(costs, [w = weights.data(), u = unserved.data()](std::size_t t, double cost) {
        return w[t] * positive_part(u[t] - cost);
      });
  if (!totals) costs.require_within("c", 0, kInfinity, "at least 0, or inf for out of reach");
  if (!unserved.empty())
    require_visible_costs(costs, *std::max_element(unserved.begin(), unserved.end()));
  FacilityLocation objective(costs.savings(unserved), std::move(weights), base_cost);
  objective.costs_ = std::make_shared<const Costs>(Costs{costs, std::move(unserved)});
  if (totals) objective.totals_ = std::move(*totals);
  return objective;
}

FacilityLocation FacilityLocation::with_weights(std::vector<double> weights) const {
  FacilityLocation result(benefits_, std::move(weights), base_cost_);
  result.costs_ = costs_;
  if (costs_) result.base_cost_ = cost_of_serving_none(costs_->unserved, result.weights_);
  return result;
}

std::shared_ptr<const Objective> FacilityLocation::part(Part chosen) const {
  return std::make_shared<FacilityLocation>(*chosen.offers, std::move(chosen.weights));
}

Span<const double> FacilityLocation::base_costs() const {
  return costs_ ? Span<const double>(costs_->unserved) : Span<const double>();
}

Items FacilityLocation::assignment(const Items& items) const {
  require_items("items", items, size());
  Items servers(weights_.size(), -1);
  std::vector<double> best(weights_.size());
  for (const Index item : items) {
    benefits_.for_each_in_row(item, [&](std::size_t t, double benefit) {
      if (benefit <= best[t]) return;
      best[t] = benefit;
      servers[t] = item;
    });
  }
  if (!costs_) return servers;
  // A cost that was stored as a float may have been rounded up.
  constexpr double kRounding = 1 + double{std::numeric_limits<float>::epsilon()} / 2;
  for (const Index item : items) {
    costs_->matrix.for_each_in_row(item, [&](std::size_t t, double cost) {
      if (servers[t] < 0 && cost / kRounding <= costs_->unserved[t]) servers[t] = item;
    });
  }
  return servers;
}

std::unique_ptr<Realization> FacilityLocation::realization() const {
  return std::make_unique<FacilityRealization>(*this);
}

}  // namespace smsm
