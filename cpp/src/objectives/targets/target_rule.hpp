#pragma once

#include "objectives/common/rows.hpp"
#include "support/compensated_sum.hpp"

// A sum over targets, each of which makes something of its offers. An offer is an entry of the
// matrix times the item's outcome. A *target rule* says what, in a state of a few numbers that all
// start at zero:
//
//   static constexpr Work kValueWork;  // For each of those numbers.
//   std::size_t width() const;
//   double value(const double* state) const;
//   double value_with(const double* state, double from, double to) const;  // If one offer rose.
//   void raise(double* state, double from, double to) const;
//
// From that, this folder generates a realization, a neighbourhood and its form over scenarios. A
// rule with a majorant (`target_relaxation.hpp`) also gets its bounds.

namespace smsm {

struct TargetModel {
  const Matrix& matrix;
  const std::vector<double>& weights;
  /// A factor on each target's offers, if there is one.
  Span<const double> rates = {};  // NOLINT(*-redundant-member-init): it lets braces leave it out.

  double amount(std::size_t target, double entry) const {
    return rates.empty() ? entry : entry * rates[target];
  }
  /// For a dense matrix: the amount at each target, until this thread's next call.
  const double* dense_amounts(Index item) const;
  /// Calls `body(target, amount)` for each target that the item offers anything.
  template <class Body>
  void for_each_amount(Index item, const Body& body) const {
    matrix.for_each_in_row(item, [&](std::size_t t, double entry) {
      if (entry > 0) body(t, amount(t, entry));
    });
  }
};

template <class Rule>
class TargetRealization final : public Realization {
 public:
  TargetRealization(const TargetModel& model, Rule rule)
      : model_(model), rule_(std::move(rule)), states_(model.weights.size() * rule_.width()) {}

  std::unique_ptr<Realization> clone() const override {
    return std::make_unique<TargetRealization>(*this);
  }
  double value() const override { return value_.value(); }

  double gain(Index item, double from, double to) const override {
    double sum = 0;
    model_.for_each_amount(item, [&](std::size_t t, double amount) {
      const double* state = &states_[t * rule_.width()];
      sum += model_.weights[t] *
             (rule_.value_with(state, amount * from, amount * to) - rule_.value(state));
    });
    return sum;
  }

  void set(Index item, double from, double to) override {
    value_.add(gain(item, from, to));
    model_.for_each_amount(item, [&](std::size_t t, double amount) {
      rule_.raise(&states_[t * rule_.width()], amount * from, amount * to);
    });
  }

 private:
  TargetModel model_;
  Rule rule_;
  std::vector<double> states_;
  CompensatedSum value_;
};

}  // namespace smsm
