#include "objectives/facility/truncation.hpp"

#include <numeric>

#include "objectives/common/rows.hpp"
#include "objectives/facility/passing.hpp"
#include "support/memory.hpp"

namespace smsm {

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
  PassingEntries passing;
  Items targets(floors.size());
  std::vector<double> values(floors.size());
  for (std::size_t position = 0; position < plan.size(); ++position) {
    const std::size_t passed = benefits.visit_row(plan[position], [&](const auto& row) {
      return vectorized([&] {
        const std::size_t marked = passing.mark(row, lowest[position], floors.data());
        passing.copy(row, targets.data(), values.data());
        return marked;
      });
    });
    for (std::size_t k = 0; k < passed; ++k) {
      const double offer = values[k] * lowest[position];
      double* own = &best[targets[k] * count];
      std::size_t place = count - 1;
      for (; place > 0 && own[place - 1] < offer; --place) own[place] = own[place - 1];
      own[place] = offer;
      floors[targets[k]] = own[count - 1];
    }
    control.spend(2 * row_work(benefits, plan[position]) + 15 * static_cast<Work>(passed));
  }
  return floors;
}

SparseRows benefits_above(const Matrix& benefits, const Distribution& outcomes,
                          Span<const Index> items, const std::vector<double>& floors,
                          double most_entries, Control& control) {
  // Marking first lets each entry be written just once, to its place, and by any thread.
  std::vector<PassingEntries> passing(items.size());
  SparseRows rows{std::vector<std::size_t>(items.size() + 1), {}, {}};
  for_each_row(benefits, items, 2, control, [&](std::size_t k, int) {
    const double highest = outcomes.atoms(items[k]).back().value;
    rows.starts[k + 1] = benefits.visit_row(items[k], [&](const auto& row) {
      return vectorized([&] { return passing[k].mark(row, highest, floors.data()); });
    });
  });
  std::partial_sum(rows.starts.begin(), rows.starts.end(), rows.starts.begin());
  const std::size_t entries = rows.starts.back();
  if (static_cast<double>(entries) > most_entries) return {};
  rows.indices = large_zeros<Index>(entries);
  rows.values = large_zeros<double>(entries);
  parallel_for(control, items.size(), 10 * static_cast<Work>(entries),
               [&](std::size_t begin, std::size_t end, int) {
                 for (std::size_t k = begin; k < end; ++k) {
                   benefits.visit_row(items[k], [&](const auto& row) {
                     vectorized([&] {
                       passing[k].copy(row, rows.indices.data() + rows.starts[k],
                                       rows.values.data() + rows.starts[k]);
                     });
                   });
                 }
               });
  return rows;
}

}  // namespace smsm
