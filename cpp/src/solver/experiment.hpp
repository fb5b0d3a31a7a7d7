#pragma once

#include <map>
#include <set>
#include <string>

#include "solver/parameters.hpp"

namespace smsm {

/// For measuring the search itself. While it lives, the searches that its thread starts leave out
/// some stages and moves, and count what each stage does.
class Experiment {
 public:
  struct Counters {
    std::int64_t turns = 0;
    double work = 0;
    std::int64_t better_plans = 0;
    std::int64_t better_bounds = 0;
  };

  /// Throws for a name that is not among `switches`.
  explicit Experiment(std::set<std::string> off);
  Experiment(const Experiment&) = delete;
  Experiment& operator=(const Experiment&) = delete;
  ~Experiment();

  /// This thread's, or null.
  static Experiment* current();
  /// The names of the stages, and then of the moves.
  static std::vector<std::string> switches();

  bool is_off(const std::string& name) const { return off_.count(name) > 0; }
  SearchParameters without_moves(SearchParameters parameters) const;
  std::map<std::string, Counters>& counters() { return counters_; }

 private:
  std::set<std::string> off_;
  std::map<std::string, Counters> counters_;
  Experiment* outer_;
};

}  // namespace smsm
