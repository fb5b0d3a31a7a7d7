#pragma once

#include "objectives/common/sparse_rows.hpp"
#include "objectives/sum/terms.hpp"
#include "questions/worst/cases.hpp"
#include "smsm/algorithms/questions.hpp"
#include "smsm/objectives/over_targets.hpp"

namespace smsm {

/// A problem's targets in checked groups. Those of no weight are left out, and the others go by
/// their position among the rest.
class GroupedTargets {
 public:
  /// It throws unless the objective is a sum over targets. The problem must outlive it.
  GroupedTargets(const Problem& problem, const Groups& groups, Control& control);

  const Problem& problem() const { return problem_; }
  const Terms& terms() const { return terms_; }
  const OverTargets& targets_of(std::size_t term) const { return *over_targets_[term]; }

  std::size_t size() const { return weights_.size(); }
  Span<const Index> members(std::size_t group) const { return members_.pattern(group); }
  /// Whether each group has weights of its own. Otherwise they split the objective's.
  bool are_forecasts() const { return forecasts_; }
  /// Each group's weight times a term's scale is what its members' values count for.
  std::vector<double> weights_in(std::size_t term, std::size_t group) const;
  const std::vector<double>& weights() const { return weights_; }
  double total_weight() const { return total_weight_; }
  /// Each group's share of that.
  std::vector<double> masses() const;
  /// Each group's mean cost when nothing is picked, or nothing unless the objective has a base
  /// cost.
  const std::vector<double>& base_costs() const { return base_costs_; }

  std::string name(std::size_t group) const;
  /// By the groups' own numbers, from a figure for each position.
  Service service(const std::vector<double>& figures, const std::vector<char>& reached) const;

 private:
  void adopt_terms();
  void add_group(Index number, Span<const Index> targets, Span<const double> weights);

  const Problem& problem_;
  Terms terms_;
  std::vector<const OverTargets*> over_targets_;
  bool forecasts_;
  std::size_t stated_ = 0;
  std::vector<std::string> names_;
  Items numbers_;
  SparseRows members_;
  std::vector<double> weights_;
  double total_weight_ = 0;
  std::vector<double> base_costs_;
};

/// A case for each group, whose figure is its expected value over its weight.
struct GroupCases {
  std::vector<Case> cases;
  std::vector<char> reached;
  /// If the objective is simulated, a figure is a sum of independent terms from 0 to this.
  double unit = 0;
};

/// A simulated objective gets a surrogate of `size` terms for each group, from `stream`.
GroupCases group_cases(const GroupedTargets& groups, const Options& options, Stream stream,
                       Index size, Control& control);

/// The size of those surrogates, if the figures that matter are about `figure`.
Index surrogate_size(const GroupedTargets& groups, double figure, const Options& options,
                     Control& control);

/// The figures of a plan on surrogates that did not choose it, with their errors.
std::vector<Estimate> simulated_figures(const Cases& fresh, double unit, const Items& plan,
                                        Control& control);

/// What holds for the truth with `kConfidence`, given a bound on the surrogates of some groups.
double with_group_margin(double bound, double unit, std::size_t groups);

}  // namespace smsm
