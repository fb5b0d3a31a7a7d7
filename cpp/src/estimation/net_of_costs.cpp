#include "estimation/net_of_costs.hpp"

#include <numeric>

#include "estimation/gain_limits.hpp"
#include "model/selection.hpp"
#include "objectives/common/gain_ceilings.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

class NetEvaluator final : public CostlyEvaluator {
 public:
  NetEvaluator(std::unique_ptr<Evaluator> gross, Span<const double> costs)
      : CostlyEvaluator(static_cast<Index>(costs.size())),
        gross_(std::move(gross)),
        costs_(costs) {}

  bool observe(Index item, double outcome, Control& control) override {
    const bool changes_odds = gross_->observe(item, outcome, control);
    set(item, gross_->state(item), control);
    return changes_odds;
  }
  std::size_t batch_size() const override { return gross_->batch_size(); }
  bool exact() const override { return gross_->exact(); }
  bool has_ceilings() const override { return smsm::has_ceilings(*gross_); }
  void gain_ceilings(Span<const Move> moves, double* out, Control& control) override {
    smsm::gain_ceilings(*gross_, moves, out, control);
    subtract_costs(moves, out);
  }
  bool focus(Span<const Index> candidates, Control& control) override {
    return gross_->focus(candidates, control);
  }
  void add_rises(Index item, double* deltas, Control& control) override {
    gross_->add_rises(item, deltas, control);
  }

 private:
  void update(Index item, ItemState from, Control& control) override {
    spent_.add((state(item).draws - from.draws) * costs_[item]);
    gross_->set(item, state(item), control);
  }
  void clear() override {
    spent_ = {};
    gross_->reset();
  }
  double compute_value(Control& control) override {
    return gross_->value(control) - spent_.value();
  }
  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    gross_->gains(moves, out, control);
    subtract_costs(moves, out);
  }
  void subtract_costs(Span<const Move> moves, double* out) const {
    for (const auto& [item, to] : moves) *out++ -= (to.draws - state(item).draws) * costs_[item];
  }

  std::unique_ptr<Evaluator> gross_;
  Span<const double> costs_;
  CompensatedSum spent_;
};

class NetNeighborhood final : public Neighborhood {
 public:
  NetNeighborhood(std::unique_ptr<Neighborhood> gross, std::vector<double> costs)
      : gross_(std::move(gross)), costs_(std::move(costs)), gains_(costs_.size()) {}

  std::unique_ptr<Neighborhood> clone() const override {
    return std::make_unique<NetNeighborhood>(gross_->clone(), costs_);
  }
  double add(Index candidate, Control& control) override {
    return gross_->add(candidate, control) - costs_[candidate];
  }
  double drop(Index candidate, Control& control) override {
    return gross_->drop(candidate, control) - costs_[candidate];
  }
  double loss(Index candidate, Control& control) override {
    return gross_->loss(candidate, control) - costs_[candidate];
  }
  double gain(Index candidate, Control& control) override {
    return gross_->gain(candidate, control) - costs_[candidate];
  }
  const double* gains(Control& control) override {
    subtract_costs(gross_->gains(control), gains_.data(), control);
    return gains_.data();
  }
  double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) override {
    return gross_->add_gain_deltas(dropped, scale, deltas, control) - costs_[dropped];
  }
  double gains_without(Index dropped, Span<double> out, Control& control) override {
    const double lost = gross_->gains_without(dropped, out, control);
    subtract_costs(out.data(), out.data(), control);
    return lost - costs_[dropped];
  }
  bool estimates() const override { return gross_->estimates(); }
  double exchange(Index dropped, Index added, Control& control) override {
    return gross_->exchange(dropped, added, control) - dearer(dropped, added);
  }
  double try_exchange(Index dropped, Index added, double floor, Control& control) override {
    const double more = dearer(dropped, added);
    return gross_->try_exchange(dropped, added, floor + more, control) - more;
  }
  void clear(Control& control) override { gross_->clear(control); }

 private:
  double dearer(Index dropped, Index added) const {
    return (added == kNone ? 0 : costs_[added]) - (dropped == kNone ? 0 : costs_[dropped]);
  }
  void subtract_costs(const double* gross, double* net, Control& control) const {
    std::transform(costs_.begin(), costs_.end(), gross, net,
                   [](double cost, double gain) { return gain - cost; });
    control.spend(static_cast<Work>(costs_.size() / 2));
  }

  std::unique_ptr<Neighborhood> gross_;
  std::vector<double> costs_;
  std::vector<double> gains_;
};

Problem with_costs_of(const Problem& problem, const Problem& other) {
  return problem.with_fixed_costs({other.fixed_costs().begin(), other.fixed_costs().end()});
}

double most_spent(const Problem& problem) {
  std::vector<double> costs(problem.fixed_costs().begin(), problem.fixed_costs().end());
  std::sort(costs.rbegin(), costs.rend());
  costs.resize(std::min<std::size_t>(costs.size(), problem.over_tries().drawing().most_draws));
  return std::accumulate(costs.begin(), costs.end(), 0.0) * problem.drawing().repeats;
}

}  // namespace

std::unique_ptr<Evaluator> net_of_costs(std::unique_ptr<Evaluator> gross, const Problem& problem) {
  if (!problem.has_fixed_costs()) return gross;
  return std::make_unique<NetEvaluator>(std::move(gross), problem.fixed_costs());
}

std::unique_ptr<Neighborhood> net_of_costs(std::unique_ptr<Neighborhood> gross,
                                           const Problem& problem, Span<const Index> candidates) {
  if (!gross || !problem.has_fixed_costs()) return gross;
  std::vector<double> costs;
  for (const Index item : candidates) costs.push_back(problem.fixed_cost(item));
  return std::make_unique<NetNeighborhood>(std::move(gross), std::move(costs));
}

NetExpectations::NetExpectations(std::shared_ptr<const Expectations> gross, const Problem& truth)
    : Expectations(with_costs_of(gross->problem(), truth), gross->options()),
      gross_(std::move(gross)),
      truth_(truth) {}

Estimate NetExpectations::value(Span<const Move> states, double seen, Purpose purpose,
                                Control& control) const {
  const double spent = spent_on(truth_, states);
  const Estimate gross = gross_->value(states, seen + spent, purpose, control);
  return {gross.value == seen + spent ? seen : gross.value - spent, gross.standard_error};
}

std::unique_ptr<Expectations> NetExpectations::independent_copy(Control& control) const {
  std::shared_ptr<const Expectations> copy = gross_->independent_copy(control);
  return copy ? std::make_unique<NetExpectations>(std::move(copy), truth_) : nullptr;
}

// The margin grows with the gross value, so it is taken at the most that the best plan's can be.
Bounds NetExpectations::with_margin(Bounds bounds, Control& control) const {
  if (!is_surrogate()) return bounds;
  const double highest = highest_value(gross_->problem(), control);
  const double spent = most_spent(truth_);
  const Bounds before{std::min(bounds.fixed + spent, highest),
                      std::min(bounds.adaptive + spent, highest), bounds.confidence};
  const Bounds after = gross_->with_margin(before, control);
  const auto widened = [](double net, double from, double to) {
    return std::isfinite(net - from) ? net + (to - from) : to;
  };
  return {widened(bounds.fixed, before.fixed, after.fixed),
          widened(bounds.adaptive, before.adaptive, after.adaptive), after.confidence};
}

}  // namespace smsm
