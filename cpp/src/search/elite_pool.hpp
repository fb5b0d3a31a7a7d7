#pragma once

#include "estimation/expectations.hpp"

namespace smsm {

/// Whether a plan is so large and so far below the best that working on it would cost much and gain
/// nothing.
bool is_outclassed(std::size_t picks, double value, double best_value);

/// A few good plans that differ from one another, kept by the rule of Resende and Werneck (2004): a
/// newcomer replaces the most similar plan among those that are no better.
class ElitePool {
 public:
  explicit ElitePool(std::size_t capacity) : capacity_(capacity) {}

  void offer(const ValuedPlan& plan);
  const std::vector<ValuedPlan>& plans() const { return plans_; }

 private:
  std::size_t capacity_;
  std::vector<ValuedPlan> plans_;
};

}  // namespace smsm
