#pragma once

#include "objectives/scenarios/scenario_model.hpp"

namespace smsm {

/// For each target, the scenarios sorted into `size` classes, and each item's mean outcome in each.
///
/// Where that is affordable, every scenario is a class of its own. Otherwise the outcomes must be
/// binary, and the scenarios are ranked by how many of the target's best items work. The means then
/// take `size` numbers for each entry, however many scenarios there are.
class ScenarioClasses {
 public:
  /// How many classes a model gets, or 0 if it cannot afford any.
  static std::size_t affordable(const ScenarioModel& model);

  ScenarioClasses(const ScenarioModel& model, std::size_t size, Control& control);

  std::size_t size() const { return size_; }
  /// The weight of each target times the probability of each of its classes.
  const std::vector<double>& weights() const { return weights_; }
  /// Of all items, if every scenario is a class.
  const std::vector<double>& means() const { return means_; }

  /// Calls `body(target, value, first)` for each entry of an item that is not 0. Its means begin at
  /// `first`.
  template <class Body>
  void for_each_entry(Index item, const Body& body) const {
    std::size_t first = size_ * (merged() ? starts_[item] : item);
    const std::size_t stride = merged() ? size_ : 0;
    matrix_.for_each_in_row(item, [&](std::size_t t, double value) {
      if (value == 0) return;
      body(t, value, first);
      first += stride;
    });
  }

 private:
  bool merged() const { return !starts_.empty(); }
  void merge(const ScenarioModel& model, Control& control);

  const Matrix& matrix_;
  std::size_t size_;
  std::vector<double> weights_;
  std::vector<double> means_;
  std::vector<std::size_t> starts_;  // Of each item's entries that are not 0.
};

}  // namespace smsm
