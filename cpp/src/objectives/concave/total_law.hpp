#pragma once

#include "distributions/coarse_law.hpp"
#include "objectives/concave/utility.hpp"
#include "objectives/targets/target_picks.hpp"

// Any concave utility under independent outcomes, through the law of each target's total.

namespace smsm {

/// How finely laws are kept.
struct Resolution {
  std::size_t outcomes;  ///< Atoms of an item's law.
  std::size_t totals;    ///< Atoms of a total's.
  std::size_t picks;     ///< Past so many at a target, the smallest count with their means.
  Merging merging;

  /// For a search: as fine as keeps a pass over the matrix quick, and never too low.
  static Resolution for_search(const ConcaveUtility& objective);
};

/// The laws of some items, from which those of totals are made.
class TotalLaws {
 public:
  /// No `items` stands for all, of which there are `count`.
  TotalLaws(const Distribution& outcomes, Span<const Index> items, Index count,
            Resolution resolution);

  const Resolution& resolution() const { return resolution_; }
  /// Of one draw.
  const std::vector<Atom>& of_item(Index position) const { return laws_[position]; }
  /// Of the picks' total, cut off at `most`.
  void of_total(Span<const TargetPick> picks, double most, std::vector<Atom>& law) const;
  Work atoms() const { return laws_.atoms(); }

 private:
  Span<const Atom> in_state(const TargetPick& pick, std::vector<Atom>& scratch) const;

  const Distribution& outcomes_;
  Items items_;
  Resolution resolution_;
  CoarseLaws laws_;
};

/// A summary has the total's values, their chances, and its expected utility. Where atoms were
/// merged, the value and the gains are exact for a total that varies a little less than the true
/// one. So they bound every larger plan, and every policy.
template <class G>
class TotalExpectation {
 public:
  static constexpr bool kExact = false;

  TotalExpectation(G g, double at_zero, TotalLaws laws)
      : g_(g), at_zero_(at_zero), laws_(std::move(laws)) {}

  Work gain_work() const { return 10 + laws_.atoms() * (4 + typical_totals() * G::kWork / 2); }
  Work summary_work(std::size_t picks) const {
    const auto convolved = static_cast<Work>(std::min(picks, laws_.resolution().picks));
    return 20 * static_cast<Work>(picks) + 25 * convolved * laws_.atoms() * typical_totals();
  }

  double summarize(Span<const TargetPick> picks, Summary& summary) const {
    thread_local std::vector<Atom> law;
    laws_.of_total(picks, G::kSaturation, law);
    const std::size_t size = (law.size() + kWidth - 1) / kWidth * kWidth;
    summary.assign(2 * size + 1, 0);
    for (std::size_t k = 0; k < law.size(); ++k) {
      summary[k] = law[k].value;
      summary[size + k] = law[k].probability;
    }
    return at_zero_ + (summary.back() = with_offer(summary, 0));
  }

  double gain(const Summary& summary, Index item, double amount) const {
    double sum = 0;
    for (const auto& [outcome, chance] : laws_.of_item(item)) {
      if (outcome > 0) sum += chance * (with_offer(summary, amount * outcome) - summary.back());
    }
    return sum;
  }

  /// Each atom has three: its total, that total's utility, and its weighted chance.
  std::size_t table_rows() const {
    const std::size_t atoms = laws_.resolution().totals + 1;
    return atoms <= 2 * kWidth ? 3 * atoms : 0;
  }
  void tabulate(const Summary& summary, double weight, double* column, std::size_t stride) const {
    const std::size_t size = summary.size() / 2;
    for (std::size_t k = 0; 3 * k < table_rows(); ++k, column += 3 * stride) {
      column[0] = k < size ? summary[k] : 0;
      column[stride] = g_.at(column[0]);
      column[2 * stride] = k < size ? weight * summary[size + k] : 0;
    }
  }
  double gain_by_table(const double* table, Index item, Span<const double> amounts) const {
    const std::size_t size = amounts.size();
    double sum = 0;
    for (const Atom& atom : laws_.of_item(item)) {
      for (std::size_t row = 0; row < table_rows() && atom.value > 0; row += 3) {
        const double* totals = table + row * size;
        sum += atom.probability *
               lane_sum(size, [=, g = g_, own = amounts.data(), x = atom.value](std::size_t t) {
                 return totals[2 * size + t] * (g.at(totals[t] + own[t] * x) - totals[size + t]);
               });
      }
    }
    return sum;
  }

 private:
  static constexpr std::size_t kWidth = 4;

  Work typical_totals() const {
    return std::min<Work>(laws_.atoms() == 1 ? 8 : 64,
                          static_cast<Work>(laws_.resolution().totals));
  }

  double with_offer(const Summary& summary, double offer) const {
    const std::size_t size = summary.size() / 2;
    const double* totals = summary.data();
    std::array<double, kWidth> sums{};
    for (std::size_t k = 0; k < size; k += kWidth) {
      SMSM_NOT_UNROLLED
      for (std::size_t lane = 0; lane < kWidth; ++lane)
        sums[lane] += totals[size + k + lane] * g_.at(totals[k + lane] + offer);
    }
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
  }

  G g_;
  double at_zero_;
  TotalLaws laws_;
};

template <class G>
TotalExpectation<G> total_expectation(const ConcaveUtility& objective, G g, TotalLaws laws) {
  return {g, objective.table() != nullptr ? objective.table()->at_zero() : 0, std::move(laws)};
}

/// The expected value of some states. It is exact where each total takes few values, and otherwise
/// good to about five digits.
double value_by_convolution(const ConcaveUtility& objective, const Distribution& outcomes,
                            Span<const Move> states, Control& control);

}  // namespace smsm
