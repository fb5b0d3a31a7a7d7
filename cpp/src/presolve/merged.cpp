#include <map>

#include "objectives/common/rows.hpp"
#include "objectives/common/sparse_rows.hpp"
#include "presolve/cost_term.hpp"
#include "presolve/simplified.hpp"
#include "smsm/objectives/concave_utility.hpp"
#include "smsm/objectives/coverage.hpp"

namespace smsm {
namespace {

constexpr std::size_t kMostMergedEntries = 20'000'000;

// A term as columns that can stand beside those of its family. Concave utilities are a family for
// each `Utility`, and come after these.
enum Family : std::uint8_t { kNoFamily, kCoverage, kBenefits, kCosts, kFirstUtility };
struct Columns {
  int family = kNoFamily;
  const Matrix* matrix = nullptr;
  const std::vector<double>* weights = nullptr;
  std::vector<double> extras = {};  // NOLINT(*-redundant-member-init): `unserved`, or the scales.
};

Columns columns_of(const Objective& objective) {
  if (const CostTerm term{objective})
    return {kCosts, &term.costs(), &term.weights(), term.unserved()};
  if (const auto* own = dynamic_cast<const Coverage*>(&objective))
    return {kCoverage, &own->matrix(), &own->weights()};
  if (const auto* own = dynamic_cast<const FacilityLocation*>(&objective))
    return {kBenefits, &own->matrix(), &own->weights()};
  const auto* own = dynamic_cast<const ConcaveUtility*>(&objective);
  if (own == nullptr || own->table() != nullptr) return {};
  std::vector<double> scales = own->rates();
  for (double& scale : scales) scale = std::max(1 / scale, std::numeric_limits<double>::min());
  return {kFirstUtility + static_cast<int>(own->utility()), &own->matrix(), &own->weights(),
          scales};
}

// A cost of zero is an entry, and an absent one is not.
Matrix side_by_side(const std::vector<Columns>& parts, std::size_t width, Control& control) {
  const bool dense = std::all_of(parts.begin(), parts.end(),
                                 [](const Columns& part) { return part.matrix->is_dense(); });
  SparseRows rows;
  for (Index item = 0; item < parts[0].matrix->rows(); ++item) {
    std::size_t first = 0;
    for (const Columns& part : parts) {
      part.matrix->for_each_in_row(item, [&](std::size_t t, double entry) {
        if (!dense && entry == 0 && part.family != kCosts) return;
        if (!dense) rows.indices.push_back(static_cast<Index>(first + t));
        rows.values.push_back(entry);
      });
      first += part.weights->size();
      control.spend(4 * row_work(*part.matrix, item));
    }
    rows.end_row();
  }
  return dense ? Matrix::dense(std::move(rows.values), rows.rows(), width) : rows.as_matrix(width);
}

// Null if that would take too much memory, or a weight would overflow or vanish.
std::shared_ptr<const Objective> joined(const Terms& terms, Control& control) {
  std::vector<Columns> parts;
  std::vector<double> weights;
  std::vector<double> extras;
  std::size_t entries = 0;
  for (const auto& [objective, scale] : terms) {
    const Columns& part = parts.emplace_back(columns_of(*objective));
    for (const double weight : *part.weights) {
      if (!std::isnormal(weights.emplace_back(scale * weight)) && weight > 0) return nullptr;
    }
    extras.insert(extras.end(), part.extras.begin(), part.extras.end());
    entries += part.matrix->entries();
  }
  if (entries > kMostMergedEntries || weights.empty()) return nullptr;
  const Matrix matrix = side_by_side(parts, weights.size(), control);
  switch (const int family = parts[0].family) {
    case kCoverage:
      return std::make_shared<Coverage>(matrix, weights);
    case kBenefits:
      return std::make_shared<FacilityLocation>(matrix, weights);
    case kCosts:
      return std::make_shared<FacilityLocation>(
          FacilityLocation::from_costs(matrix, extras, weights));
    default:
      return std::make_shared<ConcaveUtility>(matrix, static_cast<Utility>(family - kFirstUtility),
                                              extras, weights);
  }
}

}  // namespace

Terms merged(const Terms& terms, Control& control) {
  if (terms.size() == 1) return terms;
  const NoTimeLimit needed(control);
  std::map<int, Terms> families;
  for (const Sum::Term& term : terms) families[columns_of(*term.objective).family].push_back(term);
  Terms result;
  for (const auto& [family, members] : families) {
    if (auto one = family != kNoFamily && members.size() > 1 ? joined(members, control) : nullptr) {
      result.push_back({std::move(one), 1});
    } else {
      result.insert(result.end(), members.begin(), members.end());
    }
  }
  return result;
}

}  // namespace smsm
