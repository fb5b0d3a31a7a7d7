#include "smsm/objectives/ranked_facility_location.hpp"

#include "distributions/coarse_law.hpp"
#include "objectives/targets/target_relaxation.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// Longer laws are spread to so many levels, which can only raise a value: in a search, and for a
// value.
constexpr std::size_t kSearchLevels = 10;
constexpr std::size_t kValueLevels = 512;
// The bound tells so many ranks apart, down to this share of the first's weight.
constexpr std::size_t kMostBoundRanks = 16;
constexpr double kLeastRankShare = 2e-3;

// A target's state is its best offers. With falling weights its value is a positive mix of sums of
// the best k, and such a sum is at most k times any level plus each offer's excess over it.
struct RankedRule {
  static constexpr bool kSmooth = false;
  static constexpr Work kValueWork = 2;
  std::vector<double> ranks;
  bool has_tail = false;  // Whether the last weight is also that of all later offers.
  double thinning = 1;    // The chances are divided by this.

  std::size_t width() const { return ranks.size(); }
  double value(const double* best) const { return value_with(best, 0, 0); }
  double value_with(const double* best, double from, double to) const {
    double sum = 0;
    for (std::size_t r = 0; r < width(); ++r) sum += ranks[r] * displace(best[r], from, to);
    return sum;
  }
  void raise(double* best, double from, double to) const {
    for (std::size_t r = 0; r < width(); ++r) best[r] = displace(best[r], from, to);
  }
  // What holds a rank afterwards. `to` becomes the offer that moves down, unless that is the old
  // one.
  static double displace(double held, double from, double& to) {
    return to > held ? std::exchange(to, held == from ? 0 : held) : held;
  }

  std::size_t lines() const { return ranks.size(); }
  Tangent line(std::size_t l, double level) const {
    const double slope = ranks[l] - (l + 1 < ranks.size() ? ranks[l + 1] : 0);
    const double rate = slope * static_cast<double>(l + 1);
    return {level, slope, rate * level, rate};
  }
  static double height(const Tangent& line, double offer) {
    return line.slope * positive_part(offer - line.touch);
  }
  static double relief(const Tangent& line, double offer) {
    return offer > line.touch && line.slope > 0 ? line.slope / line.intercept_rate : 0;
  }
  static double level(std::size_t l, const double* best) { return 0.8 * best[l]; }
  double ceiling(std::size_t l, const double* best) const {
    return has_tail && l + 1 == ranks.size() ? 0 : best[0];
  }
  static double step(double /*level*/, double size) { return size; }
  void dominate(const Distribution& outcomes, Index item, std::vector<Atom>& law) const {
    for (const Atom& atom : coarse_law(outcomes, item, kSearchLevels, Merging::kToEnds)) {
      if (atom.value > 0) law.push_back({atom.value, atom.probability / thinning});
    }
  }
};

// Let every offer of a fixed plan first pass a test that has the highest chance of any item. That
// turns the weights of the ranks into those of the places before the test, which fall too, and
// leaves less to chance: with equal chances, nothing.
RankedRule after_common_failures(const std::vector<double>& ranks, double chance,
                                 Index most_draws) {
  RankedRule rule{{}, true, chance};
  std::vector<double> passed(ranks.size());  // The chances that so many better offers did.
  passed[0] = 1;
  do {
    rule.ranks.push_back(chance *
                         std::inner_product(ranks.begin(), ranks.end(), passed.begin(), 0.0));
    for (std::size_t r = ranks.size(); r-- > 0;)
      passed[r] = (1 - chance) * passed[r] + (r > 0 ? chance * passed[r - 1] : 0);
    rule.has_tail = static_cast<Index>(rule.ranks.size()) < most_draws;
  } while (rule.has_tail && rule.ranks.size() < std::max(kMostBoundRanks, ranks.size() + 1) &&
           rule.ranks.back() > kLeastRankShare * rule.ranks[0]);
  // Rounding must not make them rise.
  for (std::size_t r = rule.ranks.size(); r-- > 1;)
    rule.ranks[r - 1] = std::max(rule.ranks[r - 1], rule.ranks[r]);
  return rule;
}

// The value is the integral, over levels, of the weights of as many ranks as there are offers
// above. A summary has, for each level at which their law changes, the level, the expected weight
// of the next rank just above it, and the integral of that weight up to it.
class RankedExpectation {
 public:
  RankedExpectation(const std::vector<double>& ranks, CoarseLaws laws)
      : ranks_(ranks), laws_(std::move(laws)) {}

  static constexpr bool kExact = true;
  Work gain_work() const { return laws_.atoms() * (8 + 2 * static_cast<Work>(ranks_.size())); }
  Work summary_work(std::size_t picks) const {
    return static_cast<Work>(picks * (laws_.atoms() > 1 ? 2 + picks / 2 : 1)) * gain_work();
  }

  double summarize(Span<const TargetPick> picks, Summary& summary) const {
    thread_local std::vector<Offer> offers;
    thread_local std::vector<double> chances;
    thread_local std::vector<double> counts;
    list_offers(picks, offers);
    chances.assign(picks.size(), 0);
    count_anew(chances, counts);
    summary.clear();
    double value = 0;
    for (std::size_t k = 0; k < offers.size(); ++k) {
      const auto& [level, chance, pick] = offers[k];
      summary.insert(summary.end(), {level, next_weight(counts), 0});
      const bool is_first = std::exchange(chances[pick], chances[pick] + chance) == 0;
      is_first ? count_one_more(chance, counts) : count_anew(chances, counts);
      double at_least = 0;
      for (std::size_t r = ranks_.size(); r-- > 0;)
        value += (level - (k + 1 < offers.size() ? offers[k + 1].level : 0)) * ranks_[r] *
                 (at_least += counts[r + 1]);
    }
    summary.insert(summary.end(), {0, next_weight(counts), 0});
    for (std::size_t k = summary.size() - 3; k > 0; k -= 3)
      summary[k - 1] = summary[k + 2] + (summary[k - 3] - summary[k]) * summary[k + 1];
    return value;
  }

  double gain(const Summary& summary, Index item, double amount) const {
    double sum = 0;
    const double* below = &summary[summary.size() - 3];
    for (const auto& [outcome, chance] : laws_[item]) {
      while (below != summary.data() && below[-3] <= amount * outcome) below -= 3;
      sum += chance * (below[2] + (amount * outcome - below[0]) * below[1]);
    }
    return sum;
  }

 private:
  struct Offer {
    double level;
    double chance;
    std::size_t pick;
  };

  void list_offers(Span<const TargetPick> picks, std::vector<Offer>& offers) const {
    thread_local std::vector<Atom> law;
    offers.clear();
    for (std::size_t k = 0; k < picks.size(); ++k) {
      law_of(laws_[picks[k].item], picks[k].state, law);
      for (const auto& [outcome, chance] : law) {
        if (outcome > 0 && chance > 0) offers.push_back({picks[k].amount * outcome, chance, k});
      }
    }
    const auto higher = [](const Offer& a, const Offer& b) { return a.level > b.level; };
    if (!std::is_sorted(offers.begin(), offers.end(), higher))
      std::stable_sort(offers.begin(), offers.end(), higher);
  }

  // `counts` are the chances of 0, 1, ... offers. The last is that of filling every rank.
  static void count_one_more(double chance, std::vector<double>& counts) {
    counts.back() += chance * counts[counts.size() - 2];
    for (std::size_t n = counts.size() - 1; n-- > 0;)
      counts[n] = positive_part(1 - chance) * counts[n] + (n > 0 ? chance * counts[n - 1] : 0);
  }
  void count_anew(const std::vector<double>& chances, std::vector<double>& counts) const {
    counts.assign(ranks_.size() + 1, 0);
    counts[0] = 1;
    for (const double chance : chances) {
      if (chance > 0) count_one_more(chance, counts);
    }
  }
  double next_weight(const std::vector<double>& counts) const {
    return std::inner_product(ranks_.begin(), ranks_.end(), counts.begin(), 0.0);
  }

  const std::vector<double>& ranks_;
  CoarseLaws laws_;
};

}  // namespace

RankedFacilityLocation::RankedFacilityLocation(Matrix benefits, std::vector<double> ranks,
                                               std::vector<double> weights)
    : benefits_(std::move(benefits)),
      ranks_(std::move(ranks)),
      weights_(target_weights(std::move(weights), benefits_.columns())) {
  benefits_.require_within("b", 0, kLargest, "finite and at least 0");
  require_non_negative("ranks", ranks_);
  if (ranks_.empty()) refuse("ranks is empty; it needs the weight of the best offer");
  const auto rise = std::is_sorted_until(ranks_.begin(), ranks_.end(), std::greater<>());
  if (rise != ranks_.end())
    refuse("ranks[", rise - ranks_.begin(), "] is ", *rise,
           ", above the one before; ranks must never rise");
}

RankedFacilityLocation RankedFacilityLocation::with_weights(std::vector<double> weights) const {
  RankedFacilityLocation result = *this;
  result.weights_ = target_weights(std::move(weights), benefits_.columns());
  return result;
}

std::shared_ptr<const Objective> RankedFacilityLocation::part(Part chosen) const {
  return std::make_shared<RankedFacilityLocation>(*chosen.offers, ranks_,
                                                  std::move(chosen.weights));
}

std::unique_ptr<Realization> RankedFacilityLocation::realization() const {
  return std::make_unique<TargetRealization<RankedRule>>(TargetModel{benefits_, weights_},
                                                         RankedRule{ranks_});
}

bool RankedFacilityLocation::has_closed_form(const Drawing& drawing) const {
  return drawing.outcomes.independent() && drawing.outcomes.has_tails();
}

bool RankedFacilityLocation::uses_quadrature(const Drawing& drawing) const {
  const Distribution& outcomes = drawing.outcomes;
  for (Index item = 0; item < (outcomes.size() == kAnySize ? 1 : size()); ++item) {
    const std::size_t atoms = outcomes.atoms(item).size();
    if (atoms == 0 || atoms > kSearchLevels + 1) return has_closed_form(drawing);
  }
  return false;
}

double RankedFacilityLocation::closed_form_passes(const Drawing& drawing) const {
  return uses_quadrature(drawing) ? kSearchLevels : 1;
}

std::unique_ptr<Evaluator> RankedFacilityLocation::closed_form(const Drawing& drawing) const {
  return std::make_unique<TargetEvaluator<RankedExpectation>>(
      TargetModel{benefits_, weights_},
      RankedExpectation(ranks_, {drawing.outcomes, {}, size(), kSearchLevels, Merging::kToEnds}));
}

double RankedFacilityLocation::expected_value(const Drawing& drawing, Span<const Move> states,
                                              Control& control) const {
  if (!uses_quadrature(drawing)) return ClosedForms::expected_value(drawing, states, control);
  const Items items = items_of(states);
  const CoarseLaws laws(drawing.outcomes, items, static_cast<Index>(items.size()), kValueLevels,
                        Merging::kToEnds);
  return value_of_states({benefits_, weights_}, benefits_.transposed(items),
                         RankedExpectation(ranks_, laws), states, control);
}

std::unique_ptr<Neighborhood> RankedFacilityLocation::neighborhood(const Drawing& drawing,
                                                                   const NeighborhoodScope& scope,
                                                                   Control& control) const {
  const TargetModel model{benefits_, weights_};
  if (auto sure = neighborhood_over_cases(model, RankedRule{ranks_}, drawing.outcomes,
                                          scope.candidates, control))
    return sure;
  if (!has_closed_form(drawing)) return nullptr;
  const CoarseLaws laws(drawing.outcomes, scope.candidates,
                        static_cast<Index>(scope.candidates.size()), kSearchLevels,
                        Merging::kToEnds);
  return target_neighborhood(model, RankedExpectation(ranks_, laws), scope.candidates,
                             drawing.repeats, control);
}

// Repeated draws are taken as separate items, which can only overstate what they offer.
std::unique_ptr<Relaxation> RankedFacilityLocation::relaxation(const Drawing& drawing,
                                                               BoundTarget bounded) const {
  if (!drawing.outcomes.has_tails()) return nullptr;
  double chance = 0;
  for (Index item = 0; item < size(); ++item)
    chance = std::max(chance, drawing.outcomes.survival(item, 0));
  if (bounded == BoundTarget::kPolicies || chance == 0 || chance >= 1)
    return scenario_relaxation(drawing);
  return target_relaxation({benefits_, weights_},
                           after_common_failures(ranks_, chance, drawing.most_draws), drawing);
}

std::unique_ptr<Relaxation> RankedFacilityLocation::scenario_relaxation(
    const Drawing& drawing) const {
  return target_relaxation({benefits_, weights_}, RankedRule{ranks_}, drawing);
}

}  // namespace smsm
