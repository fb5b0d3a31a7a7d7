#pragma once

#include <map>

#include "search/exact/backward_induction.hpp"

namespace smsm {

/// Calls the objective once for each distinct vector of outcomes.
class KnownValues {
 public:
  KnownValues(const Problem& problem, Control& control) : problem_(problem), control_(control) {}

  /// Where the value will be after the next `evaluate`.
  const double* request(Seen seen) {
    const auto failed = [](const auto& draw) { return draw.second == 0; };
    seen.erase(std::remove_if(seen.begin(), seen.end(), failed), seen.end());
    seen.erase(std::unique(seen.begin(), seen.end()), seen.end());
    control_.spend(500);
    const auto [entry, is_new] = values_.try_emplace(std::move(seen), 0);
    if (is_new) pending_.push_back(&*entry);
    return &entry->second;
  }

  void evaluate() {
    if (pending_.empty()) return;
    const auto write = [&](std::size_t k, double* row) {
      for (const auto& [item, outcome] : pending_[k]->first) row[item] = outcome;
    };
    std::vector<double> values(pending_.size());
    problem_.objective().values(values.size(), write, values.data(), control_);
    for (std::size_t k = 0; k < values.size(); ++k) pending_[k]->second = values[k];
    pending_.clear();
  }

  double at(const Seen& seen) {
    const double* value = request(seen);
    evaluate();
    return *value;
  }

 private:
  const Problem& problem_;
  Control& control_;
  std::map<Seen, double> values_;
  std::vector<std::pair<const Seen, double>*> pending_;
};

/// Asks in batches for the value of every feasible set at all its outcomes.
void request_every_plan(const Problem& problem, KnownValues& known, Control& control);

/// Throws if the selection has refused an item without proof.
void require_decided(const Selection& selection);

}  // namespace smsm
