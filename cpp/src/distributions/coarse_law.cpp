#include "distributions/coarse_law.hpp"

#include <algorithm>
#include <cmath>
#include <queue>

namespace smsm {
namespace {

// Sums of the same numbers in another order differ by less than this share.
constexpr double kSameValue = 1e-14;
// A continuous law is first cut into this many times the atoms wanted.
constexpr std::size_t kCellsPerAtom = 4;

// An unbounded tail ends at so many times its mean.
constexpr double kEndless = 1e30;

constexpr auto kByValue = [](const Atom& a, const Atom& b) { return a.value < b.value; };

void join_equal_atoms(std::vector<Atom>& law) {
  std::size_t size = 0;
  for (const Atom& atom : law) {
    if (!(atom.probability > 0)) continue;
    if (size > 0 && atom.value <= law[size - 1].value * (1 + kSameValue)) {
      law[size - 1] = {atom.value, law[size - 1].probability + atom.probability};
    } else {
      law[size++] = atom;
    }
  }
  law.resize(size);
}

// Writes one or two atoms within the range of `cell`, and returns their number.
std::size_t merge(Span<const Atom> cell, Merging merging, Atom* out) {
  if (cell.size() == 1) {
    out[0] = cell[0];
    return 1;
  }
  const double low = cell[0].value;
  const double width = cell.back().value - low;
  double mass = 0;
  double mean = 0;
  for (const Atom& atom : cell) {
    mass += atom.probability;
    mean += atom.probability * (atom.value - low);
  }
  if (merging != Merging::kToTwoPoints) {
    out[0] = {low + std::min(mean / mass, width), mass};
    return 1;
  }
  mean = width > 0 ? std::min(mean / mass / width, 1.0) : 0;
  double variance = 0;  // Like the mean from here on, it is in shares of the width.
  for (std::size_t k = 0; width > 0 && k < cell.size(); ++k)
    variance += cell[k].probability / mass * std::pow((cell[k].value - low) / width - mean, 2);
  if (!(variance > 0 && mean > 0 && mean < 1)) {
    out[0] = {low + width * mean, mass};
    return 1;
  }
  const double below = std::min(std::max(std::sqrt(variance), variance / (1 - mean)), mean);
  const double above = variance / below;
  out[0] = {low + width * (mean - below), mass * above / (below + above)};
  out[1] = {low + width * std::min(mean + above, 1.0), mass * below / (below + above)};
  return 2;
}

// The outcomes above one level and up to another.
struct Cell {
  struct Edge {
    double level;
    double survival;
    double mean_above;  // E X [X > level].
    double capped;      // About E min(X, level).
  };
  bool operator<(const Cell& other) const {
    return spread != other.spread ? spread < other.spread : low.level < other.low.level;
  }

  Edge low;
  Edge high;
  Atom atom;
  double spread;
};

// Beside a heavy tail's mean, a difference of less than this share of it is lost to rounding.
constexpr double kResolved = 1e-10;

Cell::Edge edge_at(const Distribution& outcomes, Index item, double level) {
  const double survival = outcomes.survival(item, level);
  const double excess = outcomes.excess(item, level);
  const double capped = outcomes.excess(item, 0) - excess;
  return {level, survival, excess + level * survival,
          capped > kResolved * excess ? capped : level * survival};
}

// Every concave utility is a mixture of caps, and the cap at a cell's mean suffers most from it. So
// for those the spread is `relative` to that cap's value, which makes it free of scale.
Cell cell_between(const Distribution& outcomes, Index item, Cell::Edge low, Cell::Edge high,
                  bool relative) {
  const double chance = low.survival - high.survival;
  if (!(chance > 0)) return {low, high, {low.level, chance}, 0};
  const double width = high.level - low.level;
  double mean = (low.mean_above - high.mean_above) / chance;
  if (mean * chance < kResolved * high.mean_above) {
    constexpr int kPoints = 8;
    mean = low.level;
    for (int k = 0; k < kPoints; ++k) {
      const double survival = outcomes.survival(item, low.level + width * (k + 0.5) / kPoints);
      mean += width / kPoints * (survival - high.survival) / chance;
    }
  }
  mean = std::clamp(mean, low.level, high.level);
  const double rise = mean - low.level;
  double spread = chance * rise * std::min(high.level - mean, 4 * mean);
  if (relative && spread > 0) {
    const double capped = std::min(low.capped + rise * low.survival, high.capped);
    spread /= std::min(width, 5 * mean) * capped;
  }
  return {low, high, {mean, chance}, spread};
}

// The widest cell is split at its mean, again and again, which follows even a heavy tail.
std::vector<Atom> law_by_cells(const Distribution& outcomes, Index item, std::size_t count,
                               bool to_ends) {
  std::priority_queue<Cell> cells;
  const auto add = [&](Cell::Edge low, Cell::Edge high) {
    cells.push(cell_between(outcomes, item, low, high, !to_ends));
  };
  add(edge_at(outcomes, item, 0), {outcomes.ceiling(item, 0), 0, 0, kInfinity});
  std::vector<Atom> law{{0, 1 - cells.top().atom.probability}};
  while (cells.size() < count && cells.top().spread > 0) {
    const Cell widest = cells.top();
    cells.pop();
    const Cell::Edge middle = edge_at(outcomes, item, widest.atom.value);
    add(widest.low, middle);
    add(middle, widest.high);
  }
  for (; !cells.empty(); cells.pop()) {
    const auto [mean, chance] = cells.top().atom;
    const double low = cells.top().low.level;
    const double high = std::min(cells.top().high.level, kEndless * mean);
    if (!to_ends || !(high > low)) {
      law.push_back({mean, chance});
      continue;
    }
    law.push_back({low, chance * ((high - mean) / (high - low))});
    law.push_back({high, chance * ((mean - low) / (high - low))});
  }
  return law;
}

}  // namespace

// Cuts fall at equal steps of a distance that grows with the mass and with the values' difference,
// as a share of the mean when capped there. That about evens out what the cells cost any concave
// function, whatever the unit.
void coarsen(std::vector<Atom>& law, std::size_t most, Merging merging) {
  join_equal_atoms(law);
  const std::size_t first = law[0].value == 0 ? 1 : 0;
  if (law.size() - first <= most) return;
  thread_local std::vector<double> scratch;
  if (scratch.size() < law.size()) scratch.resize(law.size());
  double* const places = scratch.data();
  double above = 0;
  for (std::size_t k = law.size(); k-- > first;) places[k] = above += law[k].probability;
  double capped = law[first].value * std::exchange(places[first], 0);
  for (std::size_t k = first + 1; k < law.size(); ++k) {
    const double rise = law[k].value - law[k - 1].value;
    const double mass = std::min(law[k - 1].probability, law[k].probability);
    capped += rise * places[k];
    places[k] = places[k - 1] + std::sqrt(mass * rise / capped);
  }
  const auto cells = static_cast<double>(merging == Merging::kToMean ? most : most / 2);
  const double length = places[law.size() - 1];
  const double scale = length > 0 && length < kInfinity ? (cells - 1e-6) / length : 0;
  const auto cell_of = [&](std::size_t k) {
    return scale > 0 ? static_cast<int>(scale * places[k]) : 0;
  };
  std::size_t size = first;
  for (std::size_t begin = first, end = first; begin < law.size(); begin = end) {
    while (end < law.size() && cell_of(end) == cell_of(begin)) ++end;
    size += merge({&law[begin], end - begin}, merging, &law[size]);
  }
  law.resize(size);
}

std::vector<Atom> coarse_law(const Distribution& outcomes, Index item, std::size_t most,
                             Merging merging) {
  std::vector<Atom> law;
  const Span<const double> scenarios = outcomes.scenario_probabilities();
  for (std::size_t s = 0; s < scenarios.size(); ++s)
    law.push_back({outcomes.scenario_outcome(static_cast<Index>(s), item), scenarios[s]});
  if (law.empty()) law.assign(outcomes.atoms(item).begin(), outcomes.atoms(item).end());
  if (law.empty() && !outcomes.has_tails()) return {{outcomes.mean(item, {0, 1}), 1}};
  const bool to_ends = merging == Merging::kToEnds;
  if (law.empty() || (to_ends && law.size() > most + 1))
    law = law_by_cells(outcomes, item, to_ends ? most : kCellsPerAtom * most, to_ends);
  if (!std::is_sorted(law.begin(), law.end(), kByValue))
    std::stable_sort(law.begin(), law.end(), kByValue);
  to_ends ? join_equal_atoms(law) : coarsen(law, most, merging);
  return law;
}

CoarseLaws::CoarseLaws(const Distribution& outcomes, Span<const Index> items, Index count,
                       std::size_t most, Merging merging) {
  if (outcomes.size() == kAnySize) count = std::min(count, 1);
  for (Index k = 0; k < count; ++k) {
    laws_.push_back(coarse_law(outcomes, items.empty() ? k : items[k], most, merging));
    atoms_ += static_cast<Work>(laws_.back().size()) - (laws_.back()[0].value == 0 ? 1 : 0);
  }
  atoms_ = std::max<Work>((atoms_ + count - 1) / std::max(count, 1), 1);
}

// Each of the term's atoms gives a sorted run, and those are merged in pairs.
void convolve(std::vector<Atom>& law, Span<const Atom> term, double factor, double most) {
  thread_local std::vector<Atom> runs;
  std::size_t length = law.size();
  runs.resize(length * term.size());
  auto next = runs.begin();
  for (const auto& [outcome, chance] : term) {
    for (const auto& [total, so_far] : law)
      *next++ = {std::min(total + factor * outcome, most), so_far * chance};
  }
  law.resize(runs.size());
  for (; length < runs.size(); length *= 2) {
    const auto at = [&](std::size_t k) { return runs.data() + std::min(k, runs.size()); };
    for (std::size_t k = 0; k < runs.size(); k += 2 * length)
      std::merge(at(k), at(k + length), at(k + length), at(k + 2 * length), &law[k], kByValue);
    law.swap(runs);
  }
  law.swap(runs);
}

}  // namespace smsm
