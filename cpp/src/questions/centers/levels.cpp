#include "questions/centers/levels.hpp"

#include "support/memory.hpp"

namespace smsm {

Levels::Levels(const GroupedTargets& groups)
    : groups_(groups),
      offers_(*groups.targets_of(0).offers()),
      scale_(groups.terms()[0].scale),
      positions_(offers_.columns(), -1),
      floors_(groups.size()) {
  for (std::size_t g = 0; g < groups.size(); ++g) {
    positions_[groups.members(g)[0]] = static_cast<Index>(g);
    if (!groups.base_costs().empty()) floors_[g] = -groups.base_costs()[g];
  }
}

void Levels::raise(std::vector<double>& levels, Index item, Control& control) const {
  for_each_offer(
      item, [&](Index target, double level) { levels[target] = std::max(levels[target], level); },
      control);
}

std::vector<double> Levels::under(const Items& plan, Control& control) const {
  std::vector<double> levels = floors_;
  for (const Index item : plan) raise(levels, item, control);
  return levels;
}

Matrix Levels::as_matrix(const std::function<double(Index, double)>& entry, double absent,
                         Control& control) const {
  require_memory("the targets' levels", 24 * static_cast<double>(offers_.entries()));
  if (!offers_.is_dense()) {
    SparseRows rows = offers_above(-kInfinity, control);
    for (std::size_t k = 0; k < rows.values.size(); ++k)
      rows.values[k] = entry(rows.indices[k], rows.values[k]);
    return rows.as_matrix(size());
  }
  std::vector<double> entries(problem().size() * size(), absent);
  for (Index item = 0; item < problem().size(); ++item) {
    double* row = entries.data() + item * size();
    for_each_offer(
        item, [&](Index target, double level) { row[target] = entry(target, level); }, control);
  }
  return Matrix::dense(std::move(entries), problem().size(), size());
}

SparseRows Levels::offers_above(double level, Control& control) const {
  SparseRows rows;
  for (Index item = 0; item < problem().size(); ++item) {
    const auto keep = [&](Index target, double offer) {
      if (offer <= level) return;
      rows.indices.push_back(target);
      rows.values.push_back(offer);
    };
    for_each_offer(item, keep, control);
    rows.end_row();
  }
  return rows;
}

void keep_above(double level, SparseRows& offers, Control& control) {
  control.spend(3 * static_cast<Work>(offers.values.size()));
  std::size_t kept = 0;
  std::size_t next = 0;
  for (std::size_t row = 1; row < offers.starts.size(); ++row) {
    for (; next < offers.starts[row]; ++next) {
      offers.indices[kept] = offers.indices[next];
      offers.values[kept] = offers.values[next];
      kept += offers.values[next] > level ? 1 : 0;
    }
    offers.starts[row] = kept;
  }
  offers.indices.resize(kept);
  offers.values.resize(kept);
}

LevelCover cover_above(double level, double known, const SparseRows& offers,
                       const std::vector<double>& included, Control& control) {
  LevelCover made{{}, known};
  SetCover& cover = made.cover;
  Items numbers(included.size(), -1);
  for (std::size_t target = 0; target < included.size(); ++target) {
    if (included[target] > level) continue;
    made.level = std::max(made.level, included[target]);
    numbers[target] = static_cast<Index>(cover.element_names.size());
    cover.element_names.push_back(numbers[target]);
  }
  for (Index item = 0; item < offers.rows(); ++item) {
    const SparseRow<double> row = offers.row(item);
    for (std::size_t k = 0; k < row.size; ++k) {
      const Index number = numbers[row.target(k)];
      if (row.value(k) <= level) {
        made.level = std::max(made.level, row.value(k));
      } else if (number >= 0) {
        cover.elements_of.push(number);
      }
    }
    cover.elements_of.end_list();
    cover.set_names.push_back(item);
  }
  cover.sets_of = cover.elements_of.transposed(static_cast<Index>(cover.element_names.size()));
  control.spend(4 * static_cast<Work>(offers.values.size()) + 6 * cover.pass_work());
  return made;
}

}  // namespace smsm
