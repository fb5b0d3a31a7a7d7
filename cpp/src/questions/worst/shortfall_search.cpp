#include "questions/worst/shortfall_search.hpp"

#include <numeric>

#include "model/constraint_parts.hpp"

namespace smsm {
namespace {

constexpr Index kNoCandidate = -1;
constexpr std::size_t kNoiseOffsets = 1024;

// Over a cooling, the temperature falls between these shares of the usual move's score, and the
// width between these shares of what a pick adds.
constexpr double kFirstHeat = 0.01;
constexpr double kLastHeat = 0.001;
constexpr double kFirstWidth = 1;
constexpr double kLastWidth = 0.2;
// Without changing weights to drive it on, the search needs this many times the heat.
constexpr double kUnweightedHeat = 8;
constexpr double kScoreMemory = 0.98;

// A case that stays short gains this share of its weight in a sweep. None weighs less than this
// share of the heaviest.
constexpr double kWeightGrowth = 0.3;
constexpr double kLeastWeight = 1e-3;

// The chance that a move looks for a pick in a case that is short, and how many it tries.
constexpr double kFocusChance = 0.5;
constexpr int kFocusTries = 20;

// The integral of a slope that rises from 0 to 1 over `width`.
double ramp(double depth, double width, double half_rate) {
  const double positive = depth > 0 ? depth : 0;
  const double curved = positive < width ? positive : width;
  return half_rate * curved * curved + (positive - curved);
}

double half_rate_of(double width) { return width > 1e-300 ? 0.5 / width : 0; }

}  // namespace

ShortfallSearch::ShortfallSearch(const Problem& limits, const Cases& cases, Items candidates,
                                 const Items& plan, double span, Stream stream, Control& control)
    : cases_(cases),
      plan_(limits, cases, std::move(candidates), plan, control),
      random_(stream),
      span_(span),
      swaps_suffice_(limits.constraint().is_matroid() && !cases.charged()),
      scores_(plan_.candidates().size()),
      noise_(scores_.size() + kNoiseOffsets) {
  if (const std::vector<double> prices = budget_prices(limits); !prices.empty()) {
    for (const Index item : plan_.candidates()) prices_.push_back(prices[item]);
  }
  for (float& variate : noise_) variate = static_cast<float>(random_.gumbel());
}

double ShortfallSearch::shortfall(std::size_t of_case, double figure) const {
  return weights_[of_case] * ramp(level_ - figure, width_, half_rate_of(width_));
}

double ShortfallSearch::energy() const {
  double sum = plan_.charges();
  for (std::size_t c = 0; c < cases_.size(); ++c) sum += shortfall(c, plan_.figures()[c]);
  return sum;
}

// How much each candidate would lower the energy.
void ShortfallSearch::score_shortfalls(Control& control) {
  for (std::size_t k = 0; k < scores_.size(); ++k)
    scores_[k] = -cases_.charge(plan_.candidates()[k]);
  for (std::size_t c = 0; c < cases_.size(); ++c) {
    const double depth = level_ - plan_.figures()[c];
    if (depth <= 0 || weights_[c] == 0) continue;
    const double rate = half_rate_of(width_);
    const auto relief = [=, width = width_, weight = weights_[c],
                         now = ramp(depth, width_, rate)](double rise) {
      return weight * (now - ramp(depth - rise, width, rate));
    };
    plan_.score(c, relief, scores_.data());
  }
  control.spend(static_cast<Work>(scores_.size() + 4 * cases_.size()));
}

// A draw with Boltzmann weights from the candidates that fit, and that help or a minimum wants.
Index ShortfallSearch::choose(bool by_price, double temperature, Control& control) {
  const float* noise = noise_.data() + random_.below(kNoiseOffsets);
  const bool owed = !plan_.surplus().met();
  Index best = kNoCandidate;
  double highest = -kInfinity;
  for (Index k = 0; k < static_cast<Index>(scores_.size()); ++k) {
    const double noisy = scores_[k] + temperature * noise[k];
    const double score = by_price ? noisy / prices_[k] : noisy;
    if (!(score > highest)) continue;
    const bool of_use = scores_[k] > 0 || (owed && plan_.surplus().wants(plan_.candidates()[k]));
    if (!of_use || !plan_.can_add(k)) continue;
    highest = score;
    best = k;
  }
  control.spend(100 + 2 * static_cast<Work>(scores_.size()));
  return best;
}

Index ShortfallSearch::pick_to_drop() {
  const auto is_short = [&](const Membership& own) {
    return plan_.figures()[own.of_case] < level_;
  };
  for (int tries = random_.uniform() < kFocusChance ? kFocusTries : 0;; --tries) {
    const Index pick = plan_.picks()[random_.below(plan_.picks().size())];
    const Span<const Membership> own = plan_.cases_of(pick);
    if (tries == 0 || std::any_of(own.begin(), own.end(), is_short)) return pick;
  }
}

// Drops a pick or a few, and fills up. A plain swap is a heat-bath move, and the Metropolis rule
// keeps or undoes any other.
void ShortfallSearch::move(Control& control) {
  const double before = swaps_suffice_ ? 0 : energy();
  Items dropped;
  Items added;
  do {
    if (!plan_.picks().empty()) plan_.drop(dropped.emplace_back(pick_to_drop()));
  } while (!swaps_suffice_ && random_.uniform() < 1.0 / 3);
  const bool by_price = !prices_.empty() && random_.uniform() < 0.5;
  // Where a pick may make way for several, they get the first turn.
  bool bars = !swaps_suffice_ && random_.uniform() < 0.5;
  while (!plan_.full()) {
    score_shortfalls(control);
    for (std::size_t k = 0; bars && k < dropped.size(); ++k) scores_[dropped[k]] = -kInfinity;
    const Index chosen = choose(by_price, temperature_, control);
    if (!std::exchange(bars, false) && chosen == kNoCandidate) break;
    if (chosen == kNoCandidate) continue;
    const double score = std::max(scores_[chosen], 0.0);
    usual_score_ = usual_score_ > 0 ? score + kScoreMemory * (usual_score_ - score) : score;
    plan_.add(added.emplace_back(chosen));
  }
  if (added == dropped) return;
  note_plan(control);
  if (swaps_suffice_ || energy() <= before - temperature_ * std::log(random_.uniform())) return;
  for (const Index candidate : added) plan_.drop(candidate);
  for (const Index candidate : dropped) plan_.add(candidate);
  note_plan(control);
}

void ShortfallSearch::note_plan(Control& control) {
  const Tail::Mix mix = cases_.tail().worst(plan_.figures());
  value_at_risk_ = mix.level;
  if (plan_.surplus().met()) best_.offer(plan_.items(), mix.figure - plan_.charges());
  control.spend((cases_.tail().is_minimum() ? 8 : 120) * static_cast<Work>(cases_.size()));
}

void ShortfallSearch::reweigh(double aim) {
  const double growth = kWeightGrowth / static_cast<double>(plan_.picks().size() + 1);
  double heaviest = 0;
  for (std::size_t c = 0; c < weights_.size(); ++c) {
    if (plan_.figures()[c] < aim) weights_[c] *= 1 + growth;
    heaviest = std::max(heaviest, weights_[c]);
  }
  for (double& weight : weights_)
    weight = weight > 0 ? std::max(weight / heaviest, kLeastWeight) : 0;
}

void ShortfallSearch::begin(const Items& plan, double work, Control& control) {
  plan_.charge(control);
  plan_.load(plan);
  best_ = {};
  note_plan(control);
  if (weights_.empty()) weights_ = cases_.tail().caps();
  work_ = work;
  work_done_ = 0;
}

void ShortfallSearch::run(double known, std::optional<double> target, Work work_limit,
                          Control& control) {
  plan_.charge(control);
  // With charges, a higher level has its price, and weights would lose their meaning.
  const bool chases_best = cases_.tail().is_minimum() && !cases_.charged();
  while (!cooled() && control.work() < work_limit && best_.value() < target.value_or(kInfinity)) {
    const Work before = control.work();
    const double progress = work_done_ / work_;
    const double unit = span_ / static_cast<double>(plan_.picks().size() + 1);
    width_ = unit * kFirstWidth * std::pow(kLastWidth / kFirstWidth, progress);
    if (target) width_ = 0;
    temperature_ = usual_score_ * kFirstHeat * std::pow(kLastHeat / kFirstHeat, progress);
    if (!chases_best) temperature_ *= kUnweightedHeat;
    const double reached = std::max(known, best_.value());
    level_ = chases_best && reached > -kInfinity ? reached + width_ : value_at_risk_ + width_ / 2;
    // Cases often meet a target exactly, and then they must not draw picks.
    if (target) level_ = *target;
    if (cases_.charged() && random_.uniform() < 0.2) level_ += unit * random_.gumbel();
    move(control);
    if (chases_best) reweigh(target ? *target : level_ - width_ / 2);
    control.spend(200 + 4 * static_cast<Work>(cases_.size()));
    work_done_ += static_cast<double>(control.work() - before);
  }
}

// Adds the candidate that raises the total most, by more than `least_gain`, among those that bring
// the energy down to `allowed`.
bool ShortfallSearch::add_for_total(double allowed, double least_gain, Control& control) {
  score_shortfalls(control);
  const double needed = energy() - allowed;
  for (std::size_t k = 0; k < scores_.size(); ++k) {
    scores_[k] =
        scores_[k] >= needed ? -cases_.charge(plan_.candidates()[k]) - least_gain : -kInfinity;
  }
  for (std::size_t c = 0; c < cases_.size(); ++c) {
    const double share = cases_[c].share;
    if (share > 0) plan_.score(c, [share](double rise) { return share * rise; }, scores_.data());
  }
  const Index chosen = choose(false, 0, control);
  if (chosen == kNoCandidate || !(scores_[chosen] > 0)) return false;
  plan_.add(chosen);
  return true;
}

// For any level, the tail is at least that level less the shortfalls, weighed by their caps.
Items ShortfallSearch::polished(const Items& plan, Work work_limit, Control& control) {
  weights_.clear();
  begin(plan, 0, control);
  level_ = value_at_risk_;
  width_ = 0;
  const double rounding = 1e-13 * (std::abs(level_) + span_);
  const double allowed = energy() + rounding;
  const auto total = [&] { return cases_.total().worst(plan_.figures()).figure - plan_.charges(); };
  for (bool better = true; better && control.work() < work_limit;) {
    better = false;
    while (!plan_.full() && add_for_total(allowed, rounding, control)) better = true;
    for (const Index pick : Items(plan_.picks())) {
      if (control.work() >= work_limit) break;
      const double before = total();
      plan_.drop(pick);
      const bool swapped = add_for_total(allowed, before - total() + rounding, control);
      if (!swapped) plan_.add(pick);
      better = better || swapped;
    }
  }
  return plan_.items();
}

}  // namespace smsm
