#include "objectives/capacitated/knapsack.hpp"

#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

using Piece = Knapsack::Piece;

// Moves the pieces that pass to the front, without a branch. Returns their end and their size.
template <class Test>
std::pair<Piece*, double> bring_forward(Piece* first, const Piece* last, const Test& passes) {
  double size = 0;
  for (Piece* next = first; next != last; ++next) {
    const Piece piece = *next;
    const bool passed = passes(piece);
    *next = *first;
    *first = piece;
    first += static_cast<int>(passed);
    size += piece.size * static_cast<int>(passed);
  }
  return {first, size};
}

double median_profit(const Piece* first, const Piece* last) {
  const auto [low, high] = std::minmax(first->profit, last[-1].profit);
  return std::clamp(first[(last - first) / 2].profit, low, high);
}

}  // namespace

void Knapsack::add_row(const Matrix& benefits, Index site, const double* levels,
                       const double* demands, double share, std::size_t first) {
  levels += first;
  benefits.visit_row(site, [&](const auto row) {
    if (gainful_.size() < row.size) gainful_.resize(row.size);
    Index* const gainful = gainful_.data();
    std::size_t count = 0;
    for (std::size_t k = 0; k < row.size; ++k) {
      gainful[count] = static_cast<Index>(k);
      count += row.value(k) > levels[row.target(k)] ? 1 : 0;
    }
    for (const Index k : Span<const Index>(gainful, count)) {
      const std::size_t t = row.target(k);
      add({row.value(k) - levels[t], share * demands[t], first + t});
    }
    work_ += static_cast<Work>(20 + row.size + 4 * count);
  });
}

// A quickselect. A piece that fits only in part is the last before the boundary.
Knapsack::Boundary Knapsack::select(Piece* first, Piece* last, double room) {
  double price = 0;
  while (first != last) {
    const double pivot = median_profit(first, last);
    work_ += 20 + 4 * (last - first);
    const auto [tied, above] =
        bring_forward(first, last, [=](const Piece& piece) { return piece.profit > pivot; });
    if (above > room) {
      last = tied;
      price = pivot;
      continue;
    }
    room -= above;
    const Piece* const below =
        bring_forward(tied, last, [=](const Piece& piece) { return piece.profit == pivot; }).first;
    for (first = tied; first != below && first->size <= room; ++first) room -= first->size;
    if (first == below) continue;
    if (room == 0) return {first, pivot, 0};
    return {first + 1, pivot, std::exchange(first->size, room) - room};
  }
  return {first, price, 0};
}

void Knapsack::charge_beyond_allowances(const RegionCuts& cuts, const double* prices, double supply,
                                        std::size_t mark) {
  const auto slot_of = [&](const Piece& piece) { return cuts.slot_of[piece.index]; };
  const auto is_free = [&](const Piece& piece) { return slot_of(piece) == RegionCuts::kNone; };
  const std::size_t size = pieces_.size();
  pieces_.reserve(2 * size);  // Pieces are split, and the pointers must last.
  Piece* const last = pieces_.data() + size;
  work_ += 5 * static_cast<Work>(size);
  for (Piece* first = bring_forward(pieces_.data(), last, is_free).first; first != last;) {
    const Index slot = slot_of(*first);
    work_ += 30 + 5 * (last - first);
    const auto [end, all] =
        bring_forward(first, last, [&](const Piece& piece) { return slot_of(piece) == slot; });
    if (const double allowance = cuts.slots[slot].allowance(supply); all > allowance) {
      const auto [beyond, price, cut_off] = select(first, end, allowance);
      if (cut_off > 0) pieces_.push_back({price - prices[slot], cut_off, beyond[-1].index + mark});
      for (Piece* piece = beyond; piece != end; ++piece)
        *piece = {piece->profit - prices[slot], piece->size, piece->index + mark};
    }
    first = end;
  }
  const auto gains = [](const Piece& piece) { return piece.profit > 0; };
  keep_until(bring_forward(pieces_.data(), pieces_.data() + pieces_.size(), gains).first);
}

double Knapsack::fill(double room) {
  double all = 0;
  for (const Piece& piece : pieces_) all += piece.size;
  price_ = 0;
  if (all > room) {
    const Boundary boundary = select(pieces_.data(), pieces_.data() + pieces_.size(), room);
    price_ = boundary.price;
    keep_until(boundary.end);
  }

  // In this dual form the profit is a bound at any price, however the sizes were rounded.
  CompensatedSum profit;
  profit.add(price_ * room);
  for (const Piece& piece : pieces_) profit.add(piece.size * (piece.profit - price_));
  work_ += 10 + 3 * static_cast<Work>(pieces_.size());
  return profit.value();
}

}  // namespace smsm
