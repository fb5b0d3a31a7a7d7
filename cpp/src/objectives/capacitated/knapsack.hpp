#pragma once

#include "objectives/capacitated/region_cuts.hpp"

namespace smsm {

/// The continuous knapsack problem: the most profitable units go first.
class Knapsack {
 public:
  struct Piece {
    double profit;  ///< Of a unit.
    double size;
    std::size_t index;
  };

  void clear() { pieces_.clear(); }
  /// A piece without profit or size is left out.
  void add(const Piece& piece) {
    if (piece.profit > 0 && piece.size > 0) pieces_.push_back(piece);
  }

  /// Adds `share` of each target's demand, at the site's benefit less the target's level. The
  /// pieces' indices are the targets plus `first`, and so are the places of their levels.
  void add_row(const Matrix& benefits, Index site, const double* levels, const double* demands,
               double share = 1, std::size_t first = 0);

  /// In each region, all but the best units of a site's allowance pay the cut's price, and have
  /// `mark` added to their indices. Those must be targets.
  void charge_beyond_allowances(const RegionCuts& cuts, const double* prices, double supply,
                                std::size_t mark);

  /// Keeps the best `room` units, in time that is linear on average, and returns their profit. It
  /// may be called again with less room.
  double fill(double room);

  const std::vector<Piece>& pieces() const { return pieces_; }
  /// After `fill`: what one more unit of room would earn.
  double price() const { return price_; }

  Work take_work() { return std::exchange(work_, 0); }

 private:
  struct Boundary {
    Piece* end;      // Of the pieces that fit.
    double price;    // The best profit that does not.
    double cut_off;  // From the last piece.
  };

  Boundary select(Piece* first, Piece* last, double room);
  void keep_until(const Piece* end) {
    pieces_.resize(static_cast<std::size_t>(end - pieces_.data()));
  }

  std::vector<Piece> pieces_;
  Items gainful_;
  double price_ = 0;
  Work work_ = 0;
};

}  // namespace smsm
