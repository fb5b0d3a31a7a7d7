#include "objectives/facility/truncation.hpp"

#include "objectives/common/rows.hpp"

namespace smsm {
namespace {

// Writes the entries that pass to the front of the two arrays, without a branch.
template <class Row>
std::size_t keep_passing(const Row& row, double outcome, const double* floors, Index* targets,
                         double* values) {
  constexpr std::size_t kBlock = 16;
  std::size_t kept = 0;
  for (std::size_t first = 0; first < row.size; first += kBlock) {
    const std::size_t last = std::min(first + kBlock, row.size);
    if (Row::kDense && last - first == kBlock) {
      std::int64_t passing = 0;
      for (std::size_t k = first; k < first + kBlock; ++k)
        passing += row.value(k) * outcome > floors[row.target(k)] ? 1 : 0;
      if (passing == 0) continue;
    }
    for (std::size_t k = first; k < last; ++k) {
      targets[kept] = static_cast<Index>(row.target(k));
      values[kept] = row.value(k);
      kept += values[kept] * outcome > floors[row.target(k)] ? 1 : 0;
    }
  }
  return kept;
}

}  // namespace

std::vector<double> floors_under(const Matrix& benefits, const Distribution& outcomes,
                                 Span<const Index> plan, FloorDepth depth, Control& control) {
  // Each item counts with its lowest positive outcome, and all with their mean hazard.
  std::vector<double> lowest;
  double success = 0;
  for (const Index item : plan) {
    const Span<const Atom> atoms = outcomes.atoms(item);
    const bool may_fail = atoms[0].value == 0;
    lowest.push_back(may_fail && atoms.size() > 1 ? atoms[1].value : atoms[0].value);
    success += (may_fail ? 1 - atoms[0].probability : 1) / static_cast<double>(plan.size());
  }
  const double needed = std::log(depth.miss_chance) / std::log(std::max(1 - success, 0.0));
  const double rank = std::max(std::ceil(needed), 1.0) + depth.spare_offers;
  std::vector<double> floors(benefits.columns());
  if (!(needed >= 0 && rank < static_cast<double>(plan.size()))) return floors;

  const auto count = static_cast<std::size_t>(rank);
  std::vector<double> best(floors.size() * count);  // Each target's best offers, falling.
  for (std::size_t position = 0; position < plan.size(); ++position) {
    benefits.for_each_in_row(plan[position], [&](std::size_t t, double benefit) {
      const double offer = benefit * lowest[position];
      if (!(offer > floors[t])) return;
      double* own = &best[t * count];
      std::size_t place = count - 1;
      for (; place > 0 && own[place - 1] < offer; --place) own[place] = own[place - 1];
      own[place] = offer;
      floors[t] = own[count - 1];
    });
    control.spend(4 * row_work(benefits, plan[position]));
  }
  return floors;
}

SparseRows benefits_above(const Matrix& benefits, const Distribution& outcomes,
                          Span<const Index> items, const std::vector<double>& floors,
                          double most_entries, Control& control) {
  constexpr std::size_t kRowsAtOnce = 256;
  SparseRows rows;
  std::vector<SparseRows> scratch(control.threads());
  std::vector<SparseRows> batch(kRowsAtOnce);
  for (std::size_t first = 0; first < items.size(); first += kRowsAtOnce) {
    const Span<const Index> part(&items[first], std::min(kRowsAtOnce, items.size() - first));
    for_each_row(benefits, part, 3, control, [&](std::size_t k, int worker) {
      SparseRows& own = scratch[worker];
      own.indices.resize(std::max(own.indices.size(), benefits.row_size(part[k])));
      own.values.resize(own.indices.size());
      const double highest = outcomes.atoms(part[k]).back().value;
      const std::size_t kept = benefits.visit_row(part[k], [&](const auto& row) {
        return vectorized([&] {
          return keep_passing(row, highest, floors.data(), own.indices.data(), own.values.data());
        });
      });
      batch[k].indices.assign(own.indices.data(), own.indices.data() + kept);
      batch[k].values.assign(own.values.data(), own.values.data() + kept);
    });
    for (std::size_t k = 0; k < part.size(); ++k) {
      rows.indices.insert(rows.indices.end(), batch[k].indices.begin(), batch[k].indices.end());
      rows.values.insert(rows.values.end(), batch[k].values.begin(), batch[k].values.end());
      rows.end_row();
      control.spend(5 * static_cast<Work>(batch[k].indices.size()));
    }
    if (static_cast<double>(rows.indices.size()) > most_entries) return {};
  }
  return rows;
}

}  // namespace smsm
