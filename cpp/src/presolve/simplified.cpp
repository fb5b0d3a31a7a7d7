#include "presolve/simplified.hpp"

#include <optional>
#include <set>

#include "objectives/common/sparse_rows.hpp"
#include "objectives/concave/utility.hpp"
#include "smsm/objectives/coverage.hpp"
#include "smsm/objectives/facility_location.hpp"
#include "smsm/objectives/ranked_facility_location.hpp"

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

// The matrix with `convert(target, entry)` for each entry, or nothing if one of those is NaN, or if
// a large dense matrix would take more room than it does now.
template <class Convert>
std::optional<Matrix> converted(const Matrix& matrix, const Convert& convert, Control& control) {
  constexpr std::size_t kFewEntries = 1'000'000;
  std::size_t count = 0;
  bool fits = true;
  for (Index item = 0; item < matrix.rows() && fits; ++item) {
    matrix.for_each_in_row(item, [&](std::size_t t, double entry) {
      fits = fits && (entry == 0 || !std::isnan(convert(t, entry)));
      count += entry > 0 ? 1 : 0;
    });
    fits = fits && (!matrix.is_dense() || count <= std::max(kFewEntries, matrix.entries() / 16));
    control.spend(8 * row_work(matrix, item));
  }
  if (!fits) return std::nullopt;
  SparseRows rows;
  for (Index item = 0; item < matrix.rows(); ++item) {
    matrix.for_each_in_row(item, [&](std::size_t t, double entry) {
      if (entry == 0 || convert(t, entry) == 0) return;
      rows.indices.push_back(static_cast<Index>(t));
      rows.values.push_back(convert(t, entry));
    });
    rows.end_row();
  }
  return rows.as_matrix(matrix.columns());
}

// `chance(target, entry)` is that of covering. The weights are read last.
template <class Chance>
std::shared_ptr<const Objective> as_coverage(const Matrix& matrix, const Chance& chance,
                                             const std::vector<double>& weights, Control& control) {
  const std::optional<Matrix> chances = converted(matrix, chance, control);
  return chances ? std::make_shared<Coverage>(*chances, weights) : nullptr;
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

// Where all who offer a target anything offer the same, and a few of them saturate it, each success
// has a worth by its rank. There is a term for each such amount, or none if they are many.
Terms as_ranked(const ConcaveUtility& concave, double scale, Control& control) {
  constexpr std::size_t kMostAmounts = 4;
  constexpr std::size_t kMostRanks = 12;
  const UtilityTable* table = concave.table();
  if (table != nullptr ? table->at_zero() != 0 : concave.utility() != Utility::kCapped) return {};
  std::vector<double> amounts(concave.weights().size());
  const auto is_alike = [&](std::size_t t, double a) {
    const double known = std::exchange(amounts[t], a * concave.rates()[t]);
    return known == 0 || known == amounts[t] ? 1 : kNoChance;
  };
  const std::optional<Matrix> reach = converted(concave.matrix(), is_alike, control);
  std::set<double> distinct(amounts.begin(), amounts.end());
  distinct.erase(0);
  if (!reach || distinct.size() > kMostAmounts) return {};
  const auto g = [&](double total) {
    return table != nullptr ? table->at(total) : std::min(total, 1.0);
  };
  const double most = table != nullptr ? g(table->reach()) * (1 - kTablePrecision) : 1 - 1e-15;
  Terms terms;
  for (const double amount : distinct) {
    std::vector<double> ranks{g(amount)};
    while (g(static_cast<double>(ranks.size()) * amount) < most) {
      const auto count = static_cast<double>(ranks.size());
      if (ranks.size() == kMostRanks) return {};
      ranks.push_back(std::min(g((count + 1) * amount) - g(count * amount), ranks.back()));
    }
    const auto is_own = [&](std::size_t t, double) { return amounts[t] == amount ? 1.0 : 0.0; };
    const std::optional<Matrix> own = converted(*reach, is_own, control);
    if (!own) return {};
    terms.push_back(
        {std::make_shared<RankedFacilityLocation>(*own, ranks, concave.weights()), scale});
  }
  return terms;
}

// None if the term is best as it is.
Terms simplified_term(const Sum::Term& term, const Problem& problem, Control& control) {
  const auto* concave = dynamic_cast<const ConcaveUtility*>(term.objective.get());
  const auto* facility = dynamic_cast<const FacilityLocation*>(term.objective.get());
  if ((concave == nullptr && facility == nullptr) || !succeeds_or_fails(problem)) return {};
  if (auto coverage =
          concave != nullptr ? as_coverage(*concave, control) : as_coverage(*facility, control))
    return {{std::move(coverage), term.scale}};
  const bool fails = problem.outcomes().independent() && !problem.deterministic();
  return concave != nullptr && fails ? as_ranked(*concave, term.scale, control) : Terms{};
}

}  // namespace

Terms simplified_terms(const Problem& problem, Control& control) {
  const NoTimeLimit needed(control);
  Terms terms;
  for (const Sum::Term& term : terms_of(problem.objective())) {
    const Terms simpler = simplified_term(term, problem, control);
    if (simpler.empty()) terms.push_back(term);
    terms.insert(terms.end(), simpler.begin(), simpler.end());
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
