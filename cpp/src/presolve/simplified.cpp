#include "presolve/simplified.hpp"

#include "objectives/common/sparse_rows.hpp"
#include "objectives/concave/utility.hpp"
#include "smsm/objectives/coverage.hpp"
#include "smsm/objectives/facility_location.hpp"

namespace smsm {
namespace {

// A user's utility is tabulated to about this share.
constexpr double kTablePrecision = 1e-6;

bool succeeds_or_fails(const Problem& problem) {
  const Distribution& outcomes = problem.outcomes();
  if (!outcomes.independent()) return problem.size() > 0 && !outcomes.scenario_bits(0).empty();
  const auto is_binary = [](const Atom& atom) { return atom.value == 0 || atom.value == 1; };
  for (Index item = 0; item < (outcomes.size() == kAnySize ? 1 : problem.size()); ++item) {
    const Span<const Atom> atoms = outcomes.atoms(item);
    if (atoms.empty() || !std::all_of(atoms.begin(), atoms.end(), is_binary)) return false;
  }
  return true;
}

// `chance(target, entry)` is that of covering, or NaN if the term is no coverage after all. The
// weights are read last.
template <class Chance>
std::shared_ptr<const Objective> as_coverage(const Matrix& matrix, const Chance& chance,
                                             const std::vector<double>& weights, Control& control) {
  SparseRows rows;
  bool fits = true;
  for (Index item = 0; item < matrix.rows(); ++item) {
    matrix.for_each_in_row(item, [&](std::size_t t, double entry) {
      if (entry == 0 || !fits) return;
      rows.indices.push_back(static_cast<Index>(t));
      fits = !std::isnan(rows.values.emplace_back(chance(t, entry)));
    });
    if (!fits) return nullptr;
    rows.end_row();
    control.spend(4 * row_work(matrix, item));
  }
  return std::make_shared<Coverage>(rows.as_matrix(matrix.columns()), weights);
}

constexpr double kNoChance = std::numeric_limits<double>::quiet_NaN();

// Either any one offer gives a target all that it can have, or the utility is exponential.
std::shared_ptr<const Objective> as_coverage(const ConcaveUtility& concave, Control& control) {
  const std::vector<double>& rates = concave.rates();
  std::vector<double> weights = concave.weights();
  if (concave.utility() == Utility::kExponential) {
    const auto chance = [&](std::size_t t, double a) { return -std::expm1(-a * rates[t]); };
    return as_coverage(concave.matrix(), chance, weights, control);
  }
  const UtilityTable* table = concave.table();
  if (table != nullptr ? table->at_zero() != 0 : concave.utility() != Utility::kCapped)
    return nullptr;
  const auto saturates = [&](std::size_t t, double a) {
    const double amount = a * rates[t];
    if (table == nullptr) return amount >= 1 - 4e-16 ? 1 : kNoChance;
    const double most = table->at(table->reach());
    weights[t] = concave.weights()[t] * most;
    return table->at(amount) >= most * (1 - kTablePrecision) ? 1 : kNoChance;
  };
  return as_coverage(concave.matrix(), saturates, weights, control);
}

// All who offer a target anything offer the same.
std::shared_ptr<const Objective> as_coverage(const FacilityLocation& facility, Control& control) {
  if (!std::isnan(facility.base_cost())) return nullptr;
  std::vector<double> benefits(facility.weights().size());
  std::vector<double> weights(benefits.size());
  const auto is_alike = [&](std::size_t t, double benefit) {
    weights[t] = facility.weights()[t] * benefit;
    const double known = std::exchange(benefits[t], benefit);
    return known == 0 || known == benefit ? 1 : kNoChance;
  };
  return as_coverage(facility.matrix(), is_alike, weights, control);
}

}  // namespace

Terms simplified_terms(const Problem& problem, Control& control) {
  const NoTimeLimit needed(control);
  Terms terms = terms_of(problem.objective());
  for (Sum::Term& term : terms) {
    const auto* concave = dynamic_cast<const ConcaveUtility*>(term.objective.get());
    const auto* facility = dynamic_cast<const FacilityLocation*>(term.objective.get());
    if ((concave == nullptr && facility == nullptr) || !succeeds_or_fails(problem)) continue;
    if (auto coverage =
            concave != nullptr ? as_coverage(*concave, control) : as_coverage(*facility, control))
      term.objective = std::move(coverage);
  }
  return terms;
}

Problem with_terms(const Problem& problem, Terms terms) {
  if (terms[0].objective.get() == &problem.objective()) return problem;
  return problem.with_objective(sum_of(std::move(terms)));
}

Problem simplified(const Problem& problem, Control& control) {
  return with_terms(problem, simplified_terms(problem, control));
}

}  // namespace smsm
