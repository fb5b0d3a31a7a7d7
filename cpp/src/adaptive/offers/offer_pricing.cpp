#include "adaptive/offers/offer_pricing.hpp"

#include <cmath>
#include <map>

#include "greedy/lazy_queue.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// Prices lie on a grid, so that rounding errors in the gains do not move them.
constexpr int kStepsPerOctave = 8;
// A price that is this many steps below the highest gain counts as 0.
constexpr int kPriceSteps = 32 * kStepsPerOctave;

// It keeps a hopeless item's index finite.
constexpr double kLeastOfferChance = 1e-12;

constexpr Work kWorkPerRankedItem = 8;
constexpr Work kWorkPerTakenItem = 60;

}  // namespace

// Items from the highest score down. Scores rise with gains.
class OfferPricing::Ranking {
 public:
  enum class Score : std::uint8_t {
    kIndex,  // Only the items whose index is above 0.
    kGain,   // For the size of a try.
  };

  Ranking(OfferPricing& pricing, const Items& items, const Standing& now, Score score,
          Control& control)
      : pricing_(pricing), now_(now), score_(score), control_(control) {
    heap_.reserve(items.size());
    for (const Index item : items)
      enter(item, pricing.gains_[item], pricing.rounds_[item] == pricing.round_ ? 0 : -1);
    std::make_heap(heap_.begin(), heap_.end());
    control.spend(kWorkPerRankedItem * static_cast<Work>(items.size()));
  }

  // Takes out the best item that `matters`. The others that come up are dropped, unweighed.
  template <class Test>
  std::optional<Index> take(const Test& matters) {
    while (!heap_.empty()) {
      const Entry top = pop();
      if (!matters(top.item)) continue;
      if (top.changes == changes_) return top.item;
      batch_ = {top.item};
      while (batch_.size() < now_.evaluator.batch_size() && !heap_.empty() &&
             heap_.front().changes != changes_)
        batch_.push_back(pop().item);
      weigh_batch();
    }
    return std::nullopt;
  }
  std::optional<Index> take() {
    return take([](Index) { return true; });
  }

  // The evaluator has left the standing, so its gains are no longer the policy's own.
  void note_change() { ++changes_; }
  // For an item that may be drawn again.
  void put_back(Index item) { push(item, pricing_.gains_[item], changes_ == 0 ? 0 : -1); }

 private:
  struct Entry {
    double score;
    Index item;
    Index changes;  // Before its gain was computed, or -1.

    bool operator<(const Entry& other) const {
      return score < other.score || (score == other.score && item > other.item);
    }
  };

  bool enter(Index item, double gain, Index changes) {
    if (score_ == Score::kIndex && !(gain > pricing_.price_of_try(item))) return false;
    heap_.push_back({score_ == Score::kGain ? gain / pricing_.terms_->try_size(item)
                                            : pricing_.index(item, gain, now_.chances[item]),
                     item, changes});
    return true;
  }
  void push(Index item, double gain, Index changes) {
    if (enter(item, gain, changes)) std::push_heap(heap_.begin(), heap_.end());
  }
  Entry pop() {
    control_.spend(kWorkPerTakenItem);
    std::pop_heap(heap_.begin(), heap_.end());
    const Entry top = heap_.back();
    heap_.pop_back();
    return top;
  }

  void weigh_batch() {
    LazyQueue::weigh(now_.evaluator, LazyQueue::Weight::kNextDraw, batch_, moves_, found_,
                     control_);
    for (std::size_t k = 0; k < batch_.size(); ++k) {
      push(batch_[k], found_[k], changes_);
      if (changes_ > 0) continue;
      pricing_.gains_[batch_[k]] = found_[k];
      pricing_.rounds_[batch_[k]] = pricing_.round_;
    }
  }

  OfferPricing& pricing_;
  const Standing& now_;
  Score score_;
  Control& control_;
  std::vector<Entry> heap_;
  Index changes_ = 0;
  Items batch_;
  std::vector<Move> moves_;
  std::vector<double> found_;
};

// First one price for all tries, and then a surcharge for each group that is still short of them.
class OfferPricing::PriceSearch {
 public:
  PriceSearch(OfferPricing& pricing, const Standing& now, Foresight foresight, double highest_gain,
              Control& control)
      : pricing_(pricing),
        terms_(*pricing.terms_),
        now_(now),
        foresight_(foresight),
        control_(control),
        rehearsal_(terms_, now.selection, now.pending, now.chances, control),
        top_(static_cast<int>(std::floor(kStepsPerOctave * std::log2(highest_gain))) + 1),
        bottom_(top_ - kPriceSteps) {}

  // A higher price may by chance need more tries, so the start can matter.
  void run() {
    const bool starts_warm = foresight_ == Foresight::kGainsFall;
    const int step = lowest_step(starts_warm ? pricing_.last_step_ : std::nullopt);
    pricing_.last_step_ = step == bottom_ ? std::numeric_limits<int>::min() : step;
    std::fill(pricing_.prices_.begin(), pricing_.prices_.end(), price_at(step));
    if (terms_.try_groups() != nullptr) price_groups(step);
  }

 private:
  using Refusal = Rehearsal::Refusal;

  double price_at(int step) const {
    return step <= bottom_ ? 0 : std::exp2(static_cast<double>(step) / kStepsPerOctave);
  }

  // It gallops away from the start, and then bisects.
  int lowest_step(std::optional<int> start) {
    int low = bottom_ - 1;
    int high = top_;
    const auto is_too_low = [&](int step) {
      std::fill(pricing_.prices_.begin(), pricing_.prices_.end(), price_at(step));
      const bool is_short = rehearse(nullptr);
      (is_short ? low : high) = step;
      return is_short;
    };
    const int first = std::clamp(start.value_or(bottom_), bottom_, top_);
    if (first < top_ && is_too_low(first) && first > bottom_) {
      for (int stride = 1; low + stride < high && is_too_low(low + stride);) stride *= 2;
    } else {
      for (int stride = 1; high - stride > low && !is_too_low(high - stride);) stride *= 2;
    }
    while (high - low > 1) is_too_low(low + (high - low) / 2);
    return high;
  }

  // All groups are bisected at once.
  void price_groups(int common) {
    std::vector<double>& prices = pricing_.prices_;
    std::vector<char> is_short(prices.size());
    if (!rehearse(&is_short)) return;
    std::vector<std::pair<int, int>> brackets(prices.size(), {common - 1, top_});
    for (int width = top_ - common + 1; width > 1; width = (width + 1) / 2) {
      const auto middle = [&](std::size_t group) {
        return brackets[group].second - (brackets[group].second - brackets[group].first) / 2;
      };
      for (std::size_t group = 0; group < prices.size(); ++group)
        prices[group] = price_at(middle(group));
      std::fill(is_short.begin(), is_short.end(), 0);
      rehearse(&is_short);
      for (std::size_t group = 0; group < prices.size(); ++group)
        (is_short[group] != 0 ? brackets[group].first : brackets[group].second) = middle(group);
    }
    for (std::size_t group = 0; group < prices.size(); ++group)
      prices[group] = price_at(brackets[group].second);
  }

  // Whether an item that is worth its price goes without a try: for want of tries in all, or with
  // `groups`, in its group, which it then marks.
  bool rehearse(std::vector<char>* groups) {
    Ranking ranking(pricing_, pricing_.fitting_, now_, Ranking::Score::kIndex, control_);
    Items ruled_out;
    Refusal refusal = Refusal::kNone;
    const auto matters = [&](Index item) {
      refusal = rehearsal_.refusal(item);
      if (refusal == Refusal::kOtherRule && groups == nullptr) ruled_out.push_back(item);
      if (refusal != Refusal::kNoTriesInGroup)
        return refusal == Refusal::kNone || refusal == Refusal::kNoTries;
      return groups != nullptr && (*groups)[terms_.try_group(item)] == 0;
    };
    bool is_short = false;
    std::size_t unmarked = groups != nullptr ? groups->size() - 1 : 0;
    while (!rehearsal_.places_are_full() && !(rehearsal_.groups_are_full() && unmarked == 0)) {
      const std::optional<Index> item = ranking.take(matters);
      if (!item) break;
      if (refusal == Refusal::kNone) {
        offer(*item, ranking);
        continue;
      }
      if (refusal == Refusal::kNoTries && !would_pay(*item)) break;
      is_short = true;
      if (groups != nullptr) (*groups)[terms_.try_group(*item)] = 1;
      if (refusal == Refusal::kNoTries) break;
      --unmarked;
    }
    // Other rules refuse some items however many tries there are, so they are judged at the end.
    is_short = is_short || (!rehearsal_.places_are_full() &&
                            std::any_of(ruled_out.begin(), ruled_out.end(),
                                        [&](Index item) { return would_pay(item); }));
    rewind();
    return is_short;
  }

  // One more try, at the end, is of use only if a place is left.
  bool would_pay(Index item) {
    return rehearsal_.has_place_for(item) &&
           rehearsal_.chance_of_a_place() * now_.evaluator.gain(item, 1, control_) >
               pricing_.price_of_try(item);
  }

  void offer(Index item, Ranking& ranking) {
    const double chance = now_.chances[item];
    if (rehearsal_.offer(item) && foresight_ == Foresight::kGainsFall) {
      const ItemState before = now_.evaluator.state(item);
      const double outcome = terms_.problem().outcomes().mean(item, {0, 1}) / chance;
      const double most = terms_.problem().objective().max_outcome();
      changed_.push_back({item, before});
      now_.evaluator.set(item, {std::max(before.seen, std::min(outcome, most)), before.draws},
                         control_);
      ranking.note_change();
    }
    if (now_.selection.room(item) <= 1) return;
    // An item is drawn until it can be expected to have succeeded.
    const Index draws = ++draws_[item];
    if (draws < now_.selection.room(item) && draws * chance < 1) ranking.put_back(item);
  }

  void rewind() {
    rehearsal_.rewind();
    draws_.clear();
    for (; !changed_.empty(); changed_.pop_back())
      now_.evaluator.set(changed_.back().item, changed_.back().to, control_);
  }

  OfferPricing& pricing_;
  const OfferTerms& terms_;
  const Standing& now_;
  Foresight foresight_;
  Control& control_;
  Rehearsal rehearsal_;
  int top_;
  int bottom_;
  std::vector<Move> changed_;
  std::map<Index, Index> draws_;
};

OfferPricing::OfferPricing(const OfferTerms& terms)
    : terms_(&terms),
      prices_(terms.try_groups() != nullptr ? terms.try_groups()->parent.size() : 1) {}

double OfferPricing::index(Index item, double gain, double chance) const {
  return (gain - price_of_try(item)) /
         (std::max(chance, kLeastOfferChance) * terms_->place_size(item));
}

void OfferPricing::survey(const Standing& now, Control& control) {
  const Index size = terms_->problem().size();
  fitting_.clear();
  if (now.selection.full()) return;
  for (Index item = 0; item < size; ++item) {
    if (now.selection.can_add(item)) fitting_.push_back(item);
  }
  if (!gains_.empty()) return;
  gains_.assign(size, kInfinity);
  rounds_.assign(size, 0);
  const std::vector<double> found = next_draw_gains(now.evaluator, fitting_, control);
  for (std::size_t k = 0; k < found.size(); ++k) {
    gains_[fitting_[k]] = found[k];
    rounds_[fitting_[k]] = round_;
  }
}

void OfferPricing::set_prices(const Standing& now, Foresight foresight, Control& control) {
  std::fill(prices_.begin(), prices_.end(), 0);
  if (!terms_->tries_are_limited()) return;
  const std::optional<Index> top =
      Ranking(*this, fitting_, now, Ranking::Score::kGain, control).take();
  if (!top || !(gains_[*top] > 0)) return;
  const double highest = std::min(gains_[*top] / terms_->try_size(*top), kLargest);
  PriceSearch(*this, now, foresight, highest, control).run();
}

std::optional<Index> OfferPricing::best_among(const Items& items, const Standing& now,
                                              Control& control) {
  return Ranking(*this, items, now, Ranking::Score::kIndex, control).take([&](Index item) {
    return now.selection.can_add(item);
  });
}

void OfferPricing::offer_in_turn(const Standing& now, const std::function<bool(Index)>& take,
                                 Control& control) {
  for (const Ranking::Score score : {Ranking::Score::kIndex, Ranking::Score::kGain}) {
    Ranking ranking(*this, fitting_, now, score, control);
    while (!now.selection.full()) {
      const auto item = ranking.take([&](Index next) { return now.selection.can_add(next); });
      if (!item) break;
      if (!take(*item)) return;
      expire();
      ranking.note_change();
      ranking.put_back(*item);
    }
  }
}

std::optional<Index> OfferPricing::best(const Standing& now, Control& control) {
  std::optional<Index> first;
  const auto keep = [&](Index item) {
    first = item;
    return false;
  };
  offer_in_turn(now, keep, control);
  return first;
}

}  // namespace smsm
