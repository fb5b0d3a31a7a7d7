#include "objectives/concave/total_law.hpp"

namespace smsm {
namespace {

// A search's pass takes about this many values of the utility, and a close value this many sums.
constexpr double kValuesInAPass = 6e5;
constexpr double kSumsInAValue = 1.5e6;

// The finest at which the convolutions stay within that.
Resolution close_resolution(const Matrix& columns, const Distribution& outcomes,
                            Span<const Index> items) {
  constexpr std::size_t kMostOutcomes = 512;
  // A total of many picks depends on little but their means and variances, which merging keeps.
  const std::size_t fewest = columns.mean_row_size() > 128 ? 4 : 16;
  for (std::size_t totals = 16384;; totals = std::max<std::size_t>(totals / 8 * 6, 32)) {
    const std::size_t most = totals == 32 ? fewest : std::min(totals / 2, kMostOutcomes);
    double sums = 0;
    for (Index t = 0; t < columns.rows() && sums <= kSumsInAValue; ++t) {
      std::size_t size = 1;
      columns.for_each_in_row(t, [&](std::size_t position, double amount) {
        const std::size_t atoms = outcomes.atoms(items[position]).size();
        if (amount == 0) return;
        size = std::min(size, totals) * (atoms == 0 ? most : std::min(atoms, most));
        sums += static_cast<double>(size);
      });
    }
    if (sums <= kSumsInAValue || totals == 32)
      return {most, totals, kMaxIndex, Merging::kToTwoPoints};
  }
}

}  // namespace

Resolution Resolution::for_search(const ConcaveUtility& objective) {
  const double values = kValuesInAPass / static_cast<double>(objective.matrix().entries() + 1);
  // A corner needs more of a total's law than its first few moments.
  const bool is_smooth = objective.utility() != Utility::kCapped && objective.table() == nullptr;
  const double fewest = is_smooth && values < 1 ? 0 : 1;
  const double outcomes = std::clamp(std::sqrt(values / 2), 3.0, 32.0);
  return {static_cast<std::size_t>(outcomes),
          static_cast<std::size_t>(std::clamp(values / outcomes / 4, fewest, 16.0)) * 4 + 3,
          static_cast<std::size_t>(std::max(values / 2, 8.0)), Merging::kToMean};
}

TotalLaws::TotalLaws(const Distribution& outcomes, Span<const Index> items, Index count,
                     Resolution resolution)
    : outcomes_(outcomes),
      items_(items.begin(), items.end()),
      resolution_(resolution),
      laws_(outcomes, items, count, resolution.outcomes, resolution.merging) {}

// The best of several draws needs the whole law, where that is known.
Span<const Atom> TotalLaws::in_state(const TargetPick& pick, std::vector<Atom>& scratch) const {
  if (pick.state.seen == 0 && pick.state.draws == 1) return of_item(pick.item);
  const Span<const Atom> whole = outcomes_.atoms(items_.empty() ? pick.item : items_[pick.item]);
  law_of(pick.state.draws > 1 && !whole.empty() ? whole : of_item(pick.item), pick.state, scratch);
  coarsen(scratch, resolution_.outcomes + 1, resolution_.merging);
  return scratch;
}

void TotalLaws::of_total(Span<const TargetPick> picks, double most, std::vector<Atom>& law) const {
  thread_local std::vector<Atom> scratch;
  law.assign(1, {0, 1});
  double sure = 0;
  std::size_t convolved = 0;
  for (const TargetPick& pick : picks) {
    const Span<const Atom> own = in_state(pick, scratch);
    if (own.size() > 1 && convolved++ < resolution_.picks) {
      convolve(law, own, pick.amount, most);
      coarsen(law, resolution_.totals, resolution_.merging);
      continue;
    }
    for (const auto& [outcome, chance] : own) sure += pick.amount * outcome * chance;
  }
  for (Atom& atom : law) atom.value += sure;
}

double value_by_convolution(const ConcaveUtility& objective, const Distribution& outcomes,
                            Span<const Move> states, Control& control) {
  const Items items = items_of(states);
  const Matrix columns = objective.matrix().transposed(items);
  const TotalLaws laws(outcomes, items, static_cast<Index>(items.size()),
                       close_resolution(columns, outcomes, items));
  return visit_utility(objective, [&](auto g) {
    return value_of_states(model_of(objective), columns, total_expectation(objective, g, laws),
                           states, control);
  });
}

}  // namespace smsm
