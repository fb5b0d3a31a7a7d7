#include "bounds/linear_oracle.hpp"

#include <algorithm>

#include "model/selection.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

double total_of(const std::vector<Share>& picks, Span<const double> numbers) {
  CompensatedSum sum;
  for (const auto& [item, draws] : picks) sum.add(draws * numbers[item]);
  return sum.value();
}

}  // namespace

Region Region::whole(const Problem& problem, Control& control) {
  Region region{problem.include(), {}};
  for (Index item = 0; item < problem.size(); ++item)
    region.open.push_back({item, problem.limit(item)});
  for (const Index item : problem.include()) --region.open[item].room;
  region.tighten(problem, control);
  return region;
}

void Region::tighten(const Problem& problem, Control& control) {
  Selection selection(problem, control);
  selection.add(forced);
  const auto closed = [&](const Slot& slot) {
    return slot.room <= 0 || !selection.can_add(slot.item);
  };
  open.erase(std::remove_if(open.begin(), open.end(), closed), open.end());
}

// Open slots are in rising order.
Items Region::items() const {
  Items fixed = forced;
  std::sort(fixed.begin(), fixed.end());
  Items all;
  for (const Slot& slot : open) all.push_back(slot.item);
  const auto middle = all.insert(all.end(), fixed.begin(), fixed.end());
  std::inplace_merge(all.begin(), middle, all.end());
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

Items Polytope::Top::items() const {
  Items whole;
  for (const auto& [item, draws] : picks) whole.insert(whole.end(), std::lround(draws), item);
  return whole;
}

Polytope::Polytope(const Problem& problem, ConstraintParts parts)
    : matroids_(std::move(parts.matroids)),
      budgets_(std::move(parts.budgets)),
      most_draws_(problem.drawing().most_draws) {
  if (matroids_.empty()) matroids_.push_back(nullptr);
}

// Sorts only as far as it reads: a batch of the heaviest, then whatever else still fits.
Polytope::Top Polytope::heaviest(const Constraint* matroid, const Region& region,
                                 const std::vector<double>& weights, Control& control) {
  const std::unique_ptr<Tracker> tracker = matroid != nullptr ? matroid->tracker() : nullptr;
  const auto fits = [&](Index item) {
    if (tracker) control.spend(matroid->query_work());
    return !tracker || tracker->can_add(item);
  };
  Top top;
  for (const Index item : region.forced) {
    if (tracker) tracker->add(item);
    top.picks.push_back({item, 1});
  }
  entries_.clear();
  for (const auto& [item, room] : region.open) {
    if (weights[item] > 0) entries_.push_back({weights[item], item, room});
  }
  control.spend(10 * static_cast<Work>(region.open.size()));

  const auto heavier = [](const Entry& a, const Entry& b) {
    return a.weight != b.weight ? a.weight > b.weight : a.item < b.item;
  };
  const auto full = [&] { return tracker && tracker->full(); };
  double lightest = 0;
  auto first = entries_.begin();
  auto last = entries_.end();
  for (std::ptrdiff_t batch = std::ptrdiff_t{most_draws_} + 16; first != last && !full();
       batch *= 2) {
    const auto middle = tracker ? first + std::min(batch, last - first) : last;
    if (tracker) {
      std::nth_element(first, middle, last, heavier);
      std::sort(first, middle, heavier);
      control.spend(50 * (middle - first));
    }
    for (; first != middle && !full(); ++first) {
      Index draws = tracker ? 0 : first->room;
      for (; draws < first->room && fits(first->item); ++draws) tracker->add(first->item);
      if (draws == 0) continue;
      top.picks.push_back({first->item, static_cast<double>(draws)});
      lightest = first->weight;
    }
    if (!full())
      last = std::remove_if(first, last, [&](const Entry& entry) { return !fits(entry.item); });
  }
  top.value = total_of(top.picks, weights);
  top.threshold = full() ? lightest : 0;
  return top;
}

// Charges for the budget at a rate. Any rate gives a bound, and the best lies where the lines of a
// choice that overspends and one that does not cross.
Polytope::Top Polytope::within_budget(const Constraint* matroid, Span<const double> shares,
                                      const Region& region, const std::vector<double>& weights,
                                      Control& control) {
  Top over = heaviest(matroid, region, weights, control);
  if (total_of(over.picks, shares) <= 1) return over;
  Top under;
  for (const Index item : region.forced) under.picks.push_back({item, 1});
  under.value = total_of(under.picks, weights);
  double bound = over.value;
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
    Top choice = heaviest(matroid, region, charged_, control);
    choice.value = total_of(choice.picks, weights);
    const double unspent = 1 - total_of(choice.picks, shares);
    const double value = choice.value + rate * (unspent + 1e-15);
    bound = std::min(bound, value);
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
  return {bound, std::move(under.picks), 0};
}

Polytope::Top Polytope::top(const Region& region, const std::vector<double>& weights,
                            Control& control) {
  std::vector<Top> tops;
  for (const Constraint* matroid : matroids_) {
    if (budgets_.empty()) tops.push_back(heaviest(matroid, region, weights, control));
    for (const auto& shares : budgets_)
      tops.push_back(within_budget(matroid, shares, region, weights, control));
  }
  const auto lower = [](const Top& a, const Top& b) { return a.value < b.value; };
  return std::move(*std::min_element(tops.begin(), tops.end(), lower));
}

}  // namespace smsm
