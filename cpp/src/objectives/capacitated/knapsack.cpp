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
    const bool passed = passes(piece.profit);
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

double Knapsack::fill(double room) {
  Piece* first = pieces_.data();         // All before it are in,
  Piece* last = first + pieces_.size();  // and all from here on are out.
  double left = room;
  double all = 0;
  for (const Piece& piece : pieces_) all += piece.size;
  price_ = 0;
  if (all <= room) first = last;
  while (first != last) {
    const double pivot = median_profit(first, last);
    work_ += 20 + 4 * (last - first);
    const auto [tied, above] = bring_forward(first, last, [=](double p) { return p > pivot; });
    if (above > left) {
      last = tied;
      price_ = pivot;
      continue;
    }
    left -= above;
    const Piece* const below =
        bring_forward(tied, last, [=](double p) { return p == pivot; }).first;
    for (first = tied; first != below && first->size <= left; ++first) left -= first->size;
    if (first == below) continue;
    price_ = pivot;
    first->size = left;
    first += left > 0 ? 1 : 0;
    break;
  }
  pieces_.resize(static_cast<std::size_t>(first - pieces_.data()));

  // In this dual form the profit is a bound at any price, however the sizes were rounded.
  CompensatedSum profit;
  profit.add(price_ * room);
  for (const Piece& piece : pieces_) profit.add(piece.size * (piece.profit - price_));
  work_ += 10 + 3 * static_cast<Work>(pieces_.size());
  return profit.value();
}

}  // namespace smsm
