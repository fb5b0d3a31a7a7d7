#include "bounds/linear_oracle.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "constraints/maximal_sets.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

double total_of(const std::vector<Share>& picks, Span<const double> numbers) {
  CompensatedSum sum;
  for (const auto& [item, draws] : picks) sum.add(draws * numbers[item]);
  return sum.value();
}

// The dual of a laminar matroid: a full set charges what its lightest open pick weighs.
std::vector<double> nested_thresholds(const NestedLimits& limits, const std::vector<Share>& picks,
                                      std::size_t forced, const std::vector<double>& weights) {
  std::vector<double> held(limits.parent.size());
  std::vector<double> lightest(limits.parent.size(), kInfinity);
  for (std::size_t k = 0; k < picks.size(); ++k) {
    for (Index set = limits.set_of(picks[k].item); set >= 0; set = limits.parent[set]) {
      held[set] += picks[k].draws;
      if (k >= forced) lightest[set] = weights[picks[k].item];
    }
  }
  for (std::size_t set = 0; set < held.size(); ++set) {
    const double own = held[set] >= limits.capacity[set] ? lightest[set] : 0;
    lightest[set] = set > 0 ? std::max(own, lightest[limits.parent[set]]) : own;
  }
  return lightest;
}

constexpr std::size_t kLeastEntriesForBands = 48;
constexpr std::size_t kMostBands = 2048;
// The last band takes whatever lies more than eight octaves below the heaviest.
constexpr std::uint64_t kBitsOfBandedOctaves = std::uint64_t{8} << 52U;

// A user's matroid is tested at an oracle's first call, and then at about one call in this many.
constexpr std::size_t kCallsPerTest = 32;
constexpr Index kMostTestedDraws = 8;  // Of one item.

// Tests the order that the greedy answer rests on. The work is not counted.
void test_user_matroid(const Constraint& matroid, const Region& region,
                       const std::vector<double>& weights, bool first_call, Control& control) {
  const Stream stream(static_cast<std::uint64_t>(control.work()), Purpose::kCheck);
  if (!control.violation().empty() || (!first_call && stream.below(kCallsPerTest, 0) != 0)) return;
  Items order;
  for (const auto& [item, room] : region.open) {
    if (weights[item] > 0) order.insert(order.end(), std::min(room, kMostTestedDraws), item);
  }
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return weights[a] > weights[b]; });
  Control uncounted = Control::for_task(control);
  if (const auto witness = greedy_order_witness(matroid, region.forced, order, stream, uncounted))
    control.report_violation(*witness);
}

}  // namespace

double LinearOptimum::reduced_cost(Index item, double weight) const {
  double cost = weight - thresholds[limits != nullptr ? limits->set_of(item) : 0];
  if (budget_rate > 0) cost -= budget_rate * budget_shares[item];
  return prices_picks ? cost : std::min(cost, 0.0);
}

Items LinearOptimum::items() const {
  Items whole;
  for (const auto& [item, draws] : picks) whole.insert(whole.end(), std::lround(draws), item);
  return whole;
}

LinearOracle::LinearOracle(const Problem& problem, ConstraintParts parts)
    : matroids_(std::move(parts.matroids)),
      budgets_(std::move(parts.budgets)),
      most_draws_(problem.drawing().most_draws) {
  if (matroids_.empty()) matroids_.push_back(nullptr);
}

// A counting sort, which takes no branch, by the leading bits of the weights. Positive floats are
// ordered like their bits.
void LinearOracle::sort_into_bands() {
  const auto bits_of = [](const Entry& entry) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &entry.weight, sizeof bits);
    return bits;
  };
  std::uint64_t top = 0;
  std::uint64_t bottom = ~top;
  for (const Entry& entry : entries_) {
    top = std::max(top, bits_of(entry));
    bottom = std::min(bottom, bits_of(entry));
  }
  const std::uint64_t span = std::min(top - bottom, kBitsOfBandedOctaves);
  unsigned shift = 0;
  while (span >> shift > std::min(entries_.size() / 2, kMostBands)) ++shift;
  const auto band_of = [&](const Entry& entry) {
    return std::min(top - bits_of(entry), span) >> shift;
  };
  band_ends_.assign((span >> shift) + 1, 0);
  for (const Entry& entry : entries_) ++band_ends_[band_of(entry)];
  std::exclusive_scan(band_ends_.begin(), band_ends_.end(), band_ends_.begin(), std::size_t{0});
  banded_.resize(entries_.size());
  for (const Entry& entry : entries_) banded_[band_ends_[band_of(entry)]++] = entry;
  entries_.swap(banded_);
}

// Sorts only as far as it reads: in each band a batch of the heaviest, then whatever else still
// fits.
LinearOptimum LinearOracle::heaviest(const Constraint* matroid, const Region& region,
                                     const std::vector<double>& weights, Control& control) {
  const std::unique_ptr<Tracker> tracker =
      matroid != nullptr ? matroid->bounding_tracker() : nullptr;
  const auto fits = [&](Index item) {
    if (tracker) control.spend(matroid->query_work());
    return !tracker || tracker->can_add(item);
  };
  LinearOptimum optimum;
  for (const Index item : region.forced) {
    if (tracker) tracker->add(item);
    optimum.picks.push_back({item, 1});
  }
  entries_.resize(region.open.size());
  std::size_t count = 0;
  for (const auto& [item, room] : region.open) {
    entries_[count] = {weights[item], item, room};
    count += weights[item] > 0 ? 1 : 0;
  }
  entries_.resize(count);
  band_ends_.assign(1, count);
  if (tracker && count >= kLeastEntriesForBands) sort_into_bands();
  control.spend(10 * static_cast<Work>(region.open.size()));

  const auto heavier = [](const Entry& a, const Entry& b) {
    return a.weight != b.weight ? a.weight > b.weight : a.item < b.item;
  };
  const auto full = [&] { return tracker && tracker->full(); };
  double lightest = 0;
  const auto take_from = [&](Entry* first, Entry* last) {
    for (std::ptrdiff_t batch = std::ptrdiff_t{most_draws_} + 16; first != last && !full();
         batch *= 2) {
      Entry* const middle = tracker ? first + std::min(batch, last - first) : last;
      if (tracker && last - first > 1) {
        if (middle != last) std::nth_element(first, middle, last, heavier);
        std::sort(first, middle, heavier);
        control.spend(30 * (middle - first));
      }
      for (; first != middle && !full(); ++first) {
        Index draws = tracker ? 0 : first->room;
        for (; draws < first->room && fits(first->item); ++draws) tracker->add(first->item);
        if (draws == 0) continue;
        optimum.picks.push_back({first->item, static_cast<double>(draws)});
        lightest = first->weight;
      }
      if (!full())
        last = std::remove_if(first, last, [&](const Entry& entry) { return !fits(entry.item); });
    }
  };
  for (std::size_t band = 0, begin = 0; band < band_ends_.size() && !full(); ++band) {
    take_from(entries_.data() + begin, entries_.data() + band_ends_[band]);
    begin = band_ends_[band];
  }
  optimum.value = total_of(optimum.picks, weights);
  optimum.limits = matroid != nullptr ? matroid->nested_limits() : nullptr;
  optimum.prices_picks = matroid == nullptr || optimum.limits != nullptr;
  optimum.thresholds[0] = full() ? lightest : 0;
  if (optimum.limits != nullptr) {
    optimum.thresholds =
        nested_thresholds(*optimum.limits, optimum.picks, region.forced.size(), weights);
    control.spend(2 * static_cast<Work>(optimum.thresholds.size()));
  }
  return optimum;
}

// Charges for the budget at a rate. Any rate gives a bound, and the best lies where the lines of a
// choice that overspends and one that does not cross.
LinearOptimum LinearOracle::within_budget(const Constraint* matroid, Span<const double> shares,
                                          const Region& region, const std::vector<double>& weights,
                                          Control& control) {
  LinearOptimum over = heaviest(matroid, region, weights, control);
  if (total_of(over.picks, shares) <= 1) return over;
  LinearOptimum under;
  for (const Index item : region.forced) under.picks.push_back({item, 1});
  under.value = total_of(under.picks, weights);
  LinearOptimum best = over;
  double mix = 0;
  charged_.resize(weights.size());
  for (int round = 0; round < 30; ++round) {
    const double left = std::max(1 - total_of(under.picks, shares), 0.0);
    const double extra = total_of(over.picks, shares) - 1 + left;
    const bool guessed = round < 2 && last_rate_ > 0;
    const double rate = guessed ? last_rate_ * (round == 0 ? 0.98 : 1.02)
                                : std::max(over.value - under.value, 0.0) / extra;
    mix = left / extra;
    for (const Region::Slot& slot : region.open)
      charged_[slot.item] = weights[slot.item] - rate * shares[slot.item];
    LinearOptimum choice = heaviest(matroid, region, charged_, control);
    choice.value = total_of(choice.picks, weights);
    const double unspent = 1 - total_of(choice.picks, shares);
    const double value = choice.value + rate * (unspent + 1e-15);
    if (value < best.value)
      best = {value, {}, rate, shares, choice.limits, choice.thresholds, choice.prices_picks};
    // With many picks, the last digits would cost many rounds.
    const double precision = under.picks.size() > 100 ? 1e-6 : 1e-12;
    if (!guessed && value <= under.value + rate * left + precision * std::abs(value)) {
      last_rate_ = rate;
      break;
    }
    (unspent < 0 ? over : under) = std::move(choice);
  }
  for (Share& pick : under.picks) pick.draws *= 1 - mix;
  for (const Share& pick : over.picks) under.picks.push_back({pick.item, pick.draws * mix});
  best.picks = std::move(under.picks);
  return best;
}

LinearOptimum LinearOracle::maximize(const Region& region, const std::vector<double>& weights,
                                     Control& control) {
  std::vector<LinearOptimum> optima;
  const bool first_call = entries_.empty();
  for (const Constraint* matroid : matroids_) {
    if (matroid != nullptr && !matroid->native())
      test_user_matroid(*matroid, region, weights, first_call, control);
    if (budgets_.empty()) optima.push_back(heaviest(matroid, region, weights, control));
    for (const auto& shares : budgets_)
      optima.push_back(within_budget(matroid, shares, region, weights, control));
  }
  const auto lower = [](const LinearOptimum& a, const LinearOptimum& b) {
    return a.value < b.value;
  };
  return std::move(*std::min_element(optima.begin(), optima.end(), lower));
}

}  // namespace smsm
