#include "objectives/facility/quadrature.hpp"

#include <array>

#include "objectives/common/rows.hpp"
#include "objectives/facility/offer_grid.hpp"
#include "objectives/facility/survival_curve.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"
#include "support/tournament.hpp"

namespace smsm {
namespace {

// Finite laws are summed atom by atom if they have this few on average, or the problem is small.
constexpr double kFewAtoms = 16;
constexpr double kMostAtomsInPass = 5e5;

// A target's integral is refined until two rules agree to this share of it. The finer one is then
// closer still. Few offers get the second figure.
constexpr double kAgreement = 1e-5;
constexpr double kCloseAgreement = 1e-10;
constexpr std::size_t kFewOffers = 2000;
// Only a law with thousands of steps gets this far, and the errors at those cancel.
constexpr std::size_t kMostPanels = 400;
// In the logarithm of the level.
constexpr double kWidestPanel = 6;
// Below this share of the best offer, the atoms that are left add only rounding errors.
constexpr double kNegligibleShare = 1e-14;

// An item's pending draws.
struct PendingDraws {
  Index item = 0;
  double whole = 0;
  double fraction = 0;
  double mean = 0;          // Of one draw.
  std::vector<Atom> steps;  // If finite: each outcome above 0, with its chance if no higher came.
  double low = 0;           // If not: the best draw is all but surely from here to `high`.
  double high = 0;
};

// The atoms of a law that moves in steps of 1 up to `high`, as counts do, or else none. Nodes at
// about the distance of its steps would take it for a smooth law with another mean.
std::vector<Atom> unit_steps(const Distribution& outcomes, Index item, double mean, double high) {
  constexpr double kMostCounts = 2e5;
  constexpr double kSameMean = 1e-7;
  if (high > kMostCounts || high < 2) return {};
  const double above_mean = outcomes.survival(item, mean);
  const auto has_fallen = [&](double level) { return outcomes.survival(item, level) < above_mean; };
  const double step = turning_point(mean, has_fallen, 60).second;
  const double after = outcomes.survival(item, step + 0.25);
  if (after == 0 || after != outcomes.survival(item, step + 0.75)) return {};
  std::vector<Atom> atoms;
  double reached = 1;
  double sum = 0;
  for (int whole = 0; reached > 0 && whole < 2 * kMostCounts; ++whole) {
    const double value = whole + (step - std::floor(step));
    const double chance = reached - outcomes.survival(item, value + 0.5);
    if (chance <= 0) continue;
    atoms.push_back({value, chance});
    reached = outcomes.survival(item, value + 0.5);
    sum += chance * value;
  }
  if (std::abs(sum - mean) > kSameMean * mean) atoms.clear();
  return atoms;
}

PendingDraws describe(const Distribution& outcomes, const Move& move, double rare) {
  PendingDraws pending;
  const Index item = pending.item = move.item;
  pending.whole = std::floor(move.to.draws);
  pending.fraction = move.to.draws - pending.whole;
  // A table's excess errs upward, and the mean is usually known better.
  if (move.to.draws > 0)
    pending.mean = outcomes.has_means(1) ? outcomes.mean(item, {0, 1}) : outcomes.excess(item, 0);
  if (pending.mean == 0) return pending;
  Span<const Atom> atoms = outcomes.atoms(item);
  std::vector<Atom> counts;
  if (atoms.empty()) {
    const auto where_survival_is = [&](double chance) {
      return turning_point(pending.mean,
                           [&](double level) { return outcomes.survival(item, level) <= chance; });
    };
    pending.high = where_survival_is(rare).second;
    if (pending.whole > 0) pending.low = where_survival_is(1 - std::max(rare, 1e-15)).first;
    atoms = counts = unit_steps(outcomes, item, pending.mean, pending.high);
    if (atoms.empty()) return pending;
  }
  law_of(atoms, {0, move.to.draws}, pending.steps);
  double at_most = 0;
  for (Atom& atom : pending.steps) atom.probability /= at_most += atom.probability;
  return pending;
}

// The expected best offer to one target at a time.
class BestOfferIntegral {
 public:
  // `curve` is that of the law that all items share, or null.
  BestOfferIntegral(const Distribution& outcomes, const SurvivalCurve* curve, double agreement)
      : outcomes_(outcomes), curve_(curve), agreement_(agreement) {}

  // `sure` is what the item was seen to offer.
  void add(const PendingDraws& pending, double benefit, double sure) {
    floor_ = std::max(floor_, sure);
    if (benefit * pending.mean == 0) return;
    scale_ =
        std::max(scale_, benefit * pending.mean * std::min(pending.whole + pending.fraction, 1.0));
    if (pending.steps.empty()) {
      smooth_.push_back({benefit * pending.high, benefit, &pending, 0, std::log(benefit)});
    } else {
      steps_.push_back(
          {benefit * pending.steps.back().value, benefit, &pending, pending.steps.size() - 1, 0});
    }
  }

  // Returns the mean, and forgets the offers.
  double finish() {
    scale_ = std::max(scale_, floor_);
    const bool alone = steps_.empty() && smooth_.size() == 1 &&
                       smooth_[0].pending->whole + smooth_[0].pending->fraction <= 1;
    const double mean = floor_ + (alone ? excess(smooth_[0], floor_) : sweep());
    smooth_.clear();
    steps_.clear();
    floor_ = scale_ = 0;
    return mean;
  }

 private:
  struct Source {
    double level;  // The highest that is still to come.
    double benefit;
    const PendingDraws* pending;
    std::size_t step;    // If finite.
    double log_benefit;  // If not.

    bool operator<(const Source& other) const { return level < other.level; }
  };

  // Nine equally spaced values of the integrand, with Boole's rule on both halves.
  struct Panel {
    double begin;
    double width;
    std::array<double, 9> values;
    double integral;
    double error;  // Against that rule on the whole.

    bool operator<(const Panel& other) const { return error < other.error; }
  };

  double excess(const Source& source, double level) const {
    const PendingDraws& pending = *source.pending;
    return (pending.whole + pending.fraction) * source.benefit *
           (level == 0 ? pending.mean : outcomes_.excess(pending.item, level / source.benefit));
  }

  // Goes down through the atoms. Between two of them, only the continuous offers' chance varies.
  double sweep() {
    std::sort(smooth_.rbegin(), smooth_.rend());
    double mean = 0;
    lowest_ = 0.01 * agreement_ * scale_;
    for (const Source& source : smooth_) {
      mean += excess(source, std::max(source.level, floor_));  // So high an offer has no rival.
      lowest_ = std::max(lowest_, source.benefit * source.pending->low);
    }
    highest_.reset(steps_.size(), [&](std::size_t k) { return steps_[k].level; });
    double unmet = 1;
    double above = kInfinity;
    while (!steps_.empty()) {
      Source& top = steps_[highest_.leader()];
      if (!(top.level > floor_ && unmet * top.level > kNegligibleShare * mean)) break;
      const double chance = top.pending->steps[top.step].probability;
      if (!smooth_.empty()) mean += unmet * smooth_integral(top.level, above);
      mean += unmet * chance * (top.level - floor_);
      unmet *= 1 - chance;
      above = top.level;
      top.level = top.step == 0 ? 0 : top.benefit * top.pending->steps[--top.step].value;
      highest_.lower_leader(top.level);
    }
    return smooth_.empty() ? mean : mean + unmet * smooth_integral(floor_, above);
  }

  // The chance that some continuous offer is above a level.
  double passed(double level, double log_level) const {
    double chance = 0;
    for (const Source& source : smooth_) {
      if (source.level < level || 1 - chance < 1e-3 * agreement_) break;
      const PendingDraws& pending = *source.pending;
      const auto read =
          curve_ != nullptr ? (*curve_)(log_level - source.log_benefit) : std::nullopt;
      const double one = read ? *read : outcomes_.survival(pending.item, level / source.benefit);
      double any = pending.whole == 1 ? one : 0;
      if (pending.whole > 1) any = -std::expm1(pending.whole * std::log1p(-one));
      any += (1 - any) * pending.fraction * one;
      chance += (1 - chance) * any;
    }
    return chance;
  }

  // `known` holds every second value, or is null.
  void push_panel(double begin, double width, const double* known) {
    Panel panel{begin, width, {}, 0, 0};
    const double log_lowest = std::log(lowest_);
    for (std::size_t k = 0; k < panel.values.size(); ++k) {
      if (known != nullptr && k % 2 == 0) {
        panel.values[k] = known[k / 2];
        continue;
      }
      const double above_lowest = begin + width * static_cast<double>(k) / 8;
      const double level = lowest_ * std::exp(above_lowest);
      panel.values[k] = level * passed(level, log_lowest + above_lowest);
    }
    const auto boole = [&](std::size_t first, std::size_t stride) {
      const auto at = [&](std::size_t k) { return panel.values[first + k * stride]; };
      return (7 * (at(0) + at(4)) + 32 * (at(1) + at(3)) + 12 * at(2)) / 90;
    };
    panel.integral = width * (boole(0, 1) + boole(4, 1)) / 2;
    panel.error = std::abs(panel.integral - width * boole(0, 2));
    error_ += panel.error;
    panels_.push_back(panel);
    std::push_heap(panels_.begin(), panels_.end());
  }

  // Of `passed`, over the logarithm of the level, always halving the worst panel. The chance only
  // falls and the rule reads both ends, so no steep part can hide between the nodes.
  double smooth_integral(double from, double to) {
    to = std::min(to, smooth_[0].level);
    if (to <= from) return 0;
    const double flat_to = std::clamp(lowest_, from, to);
    double integral = flat_to > from ? (flat_to - from) * passed(flat_to, std::log(flat_to)) : 0;
    if (flat_to == to || lowest_ == 0) return integral;
    const double begin = std::log(flat_to / lowest_);
    const double width = std::log(to / flat_to);
    if (!std::isfinite(width)) return kInfinity;
    const auto count = static_cast<int>(std::ceil(width / kWidestPanel));
    panels_.clear();
    error_ = 0;
    for (int k = 0; k < count; ++k) push_panel(begin + k * width / count, width / count, nullptr);
    while (error_ > agreement_ * scale_ && panels_.size() < kMostPanels) {
      std::pop_heap(panels_.begin(), panels_.end());
      const Panel worst = panels_.back();
      panels_.pop_back();
      error_ -= worst.error;
      push_panel(worst.begin, worst.width / 2, worst.values.data());
      push_panel(worst.begin + worst.width / 2, worst.width / 2, worst.values.data() + 4);
    }
    for (const Panel& panel : panels_) integral += panel.integral;
    return integral;
  }

  const Distribution& outcomes_;
  const SurvivalCurve* curve_;
  double agreement_;
  double floor_ = 0;
  double scale_ = 0;   // The mean is at least this.
  double lowest_ = 0;  // Below this level, `passed` is as good as constant.
  std::vector<Source> smooth_;
  std::vector<Source> steps_;
  Tournament highest_;  // Of `steps_`.
  std::vector<Panel> panels_;
  double error_ = 0;
};

}  // namespace

double integrate_best_offers(const FacilityLocation& objective, const Distribution& outcomes,
                             Span<const Move> states, Control& control) {
  // The order of the items must not change the last bits.
  std::vector<Move> sorted(states.begin(), states.end());
  std::sort(sorted.begin(), sorted.end(), [](auto& a, auto& b) { return a.item < b.item; });
  Items items;
  double draws = 1;
  for (const auto& [item, state] : sorted) {
    items.push_back(item);
    draws += state.draws;
  }
  const Matrix columns = objective.matrix().transposed(items);
  const double agreement = columns.entries() <= kFewOffers ? kCloseAgreement : kAgreement;
  std::vector<PendingDraws> pending;
  for (const Move& move : sorted) {
    pending.push_back(describe(outcomes, move, 0.05 * agreement / draws));
    control.spend(2000);
  }

  // An offer's survival is read about fifty times, so a curve soon repays its making.
  std::optional<SurvivalCurve> curve;
  if (outcomes.size() == kAnySize && columns.entries() > kFewOffers) {
    const auto smooth = std::find_if(pending.begin(), pending.end(), [](const PendingDraws& own) {
      return own.steps.empty() && own.low > 0 && own.high > own.low;
    });
    if (smooth != pending.end())
      curve.emplace(outcomes, smooth->item, smooth->low, smooth->high, 0.1 * agreement / draws);
  }

  std::vector<double> means(objective.weights().size());
  constexpr Work kWorkOfOffer = 2000;
  parallel_for(control, means.size(), kWorkOfOffer * static_cast<Work>(columns.entries()),
               [&](std::size_t begin, std::size_t end, int) {
                 BestOfferIntegral integral(outcomes, curve ? &*curve : nullptr, agreement);
                 for (std::size_t t = begin; t < end; ++t) {
                   columns.for_each_in_row(static_cast<Index>(t), [&](std::size_t k, double b) {
                     integral.add(pending[k], b, b * sorted[k].to.seen);
                   });
                   means[t] = integral.finish();
                 }
               });
  CompensatedSum value;
  for (std::size_t t = 0; t < means.size(); ++t) value.add(objective.weights()[t] * means[t]);
  if (!std::isfinite(value.value()))
    refuse("b times the outcomes overflows a float64; the data need a smaller unit");
  return value.value();
}

bool FacilityLocation::uses_quadrature(const Drawing& drawing) const {
  const Distribution& outcomes = drawing.outcomes;
  if (!outcomes.finite()) return outcomes.has_tails();
  // Every so many items give the mean, since this is asked often.
  const Index stride = outcomes.size() == kAnySize ? std::max(size(), 1) : size() / 256 + 1;
  double atoms = 0;
  double count = 0;
  for (std::int64_t item = 0; item < size(); item += stride, ++count)
    atoms += static_cast<double>(outcomes.atoms(static_cast<Index>(item)).size());
  return atoms > kFewAtoms * count &&
         atoms * static_cast<double>(benefits_.entries()) > kMostAtomsInPass * count;
}

double FacilityLocation::expected_value(const Drawing& drawing, Span<const Move> states,
                                        Control& control) const {
  if (!uses_quadrature(drawing)) return ClosedForms::expected_value(drawing, states, control);
  return integrate_best_offers(*this, drawing.outcomes, states, control);
}

double FacilityLocation::closed_form_passes(const Drawing& drawing) const {
  if (!uses_quadrature(drawing)) return 1;
  // Gains under a shared law are remembered, which helps if a target has many items.
  const double levels = OfferGrid::levels_for(benefits_);
  const double items = static_cast<double>(benefits_.entries()) / (benefits_.columns() + 1.0);
  const double share =
      drawing.outcomes.size() == kAnySize ? std::min(levels / (items + 1), 1.0) : 1;
  return 10 + share * levels / 2;
}

}  // namespace smsm
