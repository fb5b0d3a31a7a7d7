#include "questions/worst/mix_relaxation.hpp"

#include <numeric>

#include "bounds/gain_relaxation.hpp"
#include "estimation/gain_limits.hpp"
#include "objectives/common/native_relaxation.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// A step costs about this share of a pass. Cases are left out unless the work pays for this many,
// but never so many that the caps of the rest add up to less than this.
constexpr double kStepShare = 0.2;
constexpr double kStepsWanted = 150;
constexpr double kFewestSteps = 3;
constexpr double kLeastCaps = 3;

// A share moves this fast, in proportion to itself plus this part of an even share.
constexpr double kShareMobility = 0.5;
constexpr double kLeastMobility = 0.1;

// A case without a relaxation of its own gets that of its gains at this many beginnings of a plan.
// Sampled gains add up their risks, so only a few cases get those.
constexpr int kCasePrefixes = 3;
constexpr double kLeastMixConfidence = 0.995;

// The first multipliers are the shares, and then come each case's own.
//
// The true derivative by a case's multiplier is in proportion to its share. Here all cases count
// alike instead. That makes the bounds of those without a share follow the picks too, so that they
// tell when it is time for one.
class MixedCases final : public NativeRelaxation {
 public:
  struct Part {
    Index of_case;
    std::unique_ptr<Relaxation> relaxation;
    std::size_t first = 0;  // Of its multipliers.
    double constant = 0;
    // Scratch, by the case's own numbers.
    Items items = {};                  // NOLINT(*-redundant-member-init)
    std::vector<Share> picks = {};     // NOLINT(*-redundant-member-init)
    std::vector<double> weights = {};  // NOLINT(*-redundant-member-init)
  };

  MixedCases(const Cases& cases, std::vector<Part> parts, double unit, const double& ceiling)
      : cases_(cases),
        parts_(std::move(parts)),
        positions_(cases.size(), -1),
        unit_(unit),
        ceiling_(ceiling) {
    for (const Part& part : parts_) {
      positions_[part.of_case] = static_cast<Index>(ceilings_.size());
      ceilings_.push_back(cases.tail().caps()[part.of_case]);
    }
    for (Part& part : parts_) {
      part.first = ceilings_.size();
      part.weights.resize(cases[part.of_case].items->size());
      const std::vector<double>& own = part.relaxation->ceilings();
      ceilings_.insert(ceilings_.end(), own.begin(), own.end());
    }
  }

  std::unique_ptr<Relaxation> clone() const override {
    std::vector<Part> parts;
    for (const Part& part : parts_) {
      if (!parts.emplace_back(Part{part.of_case, part.relaxation->clone()}).relaxation)
        return nullptr;
    }
    return std::make_unique<MixedCases>(cases_, std::move(parts), unit_, ceiling_);
  }
  const std::vector<double>& ceilings() const override { return ceilings_; }

  // A case that takes more of the picks needs a larger share to keep them.
  void fit(Span<const Index> plan, double* multipliers, Control& control) override {
    double total = 0;
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      const Items own = cases_[parts_[p].of_case].own(plan);
      parts_[p].relaxation->fit(own, multipliers + parts_[p].first, control);
      total += multipliers[p] = ceilings_[p] * (1 + static_cast<double>(own.size()));
    }
    for (std::size_t p = 0; p < parts_.size(); ++p) multipliers[p] /= total;
  }

  double load(double* multipliers, Control& control) override {
    mend_shares(multipliers);
    shares_.assign(multipliers, multipliers + parts_.size());
    CompensatedSum constant;
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      Part& part = parts_[p];
      const Case& own = cases_[part.of_case];
      part.constant =
          own.scale * part.relaxation->load(multipliers + part.first, control) + own.offset;
      constant.add(shares_[p] * part.constant);
    }
    control.spend(10 * kCaseCallWork * static_cast<Work>(parts_.size()));
    return constant.value();
  }

  void add_weights(Span<const Index> items, double* weights, Control& control) override {
    for (Part& part : parts_) part.items.clear();
    for (const Index item : items) {
      for (const auto& [c, number] : cases_.of(item)) {
        if (positions_[c] >= 0 && shares_[positions_[c]] > 0)
          parts_[positions_[c]].items.push_back(number);
      }
      control.spend(12 * static_cast<Work>(cases_.of(item).size()));
    }
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      const Case& own = cases_[parts_[p].of_case];
      const double room = room_of(parts_[p]);
      weigh(parts_[p], control);
      for (const Index number : parts_[p].items)
        weights[(*own.items)[number]] +=
            shares_[p] * std::min(own.scale * parts_[p].weights[number], room);
    }
  }

  void derivatives(Span<const Share> picks, double* out, Control& control) override {
    for (Part& part : parts_) part.picks.clear();
    for (const auto& [item, draws] : picks) {
      for (const auto& [c, number] : cases_.of(item)) {
        if (positions_[c] >= 0) parts_[positions_[c]].picks.push_back({number, draws});
      }
    }
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      Part& part = parts_[p];
      out[p] = differentiate(part, out + part.first, control);
      scale_own(part, out, weight_of(part));
    }
    const double level = level_of(out);
    for (std::size_t p = 0; p < parts_.size(); ++p) out[p] -= level;
    control.spend(static_cast<Work>(ceilings_.size() + 100 * parts_.size()));
  }

  void preconditioner(double* out) const override {
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      out[p] = kShareMobility * mobility(shares_[p]) / unit_;
      parts_[p].relaxation->preconditioner(out + parts_[p].first);
      scale_own(parts_[p], out, 1 / weight_of(parts_[p]));
    }
  }

 private:
  double even_share() const { return 1 / static_cast<double>(parts_.size()); }
  double mobility(double share) const { return share + kLeastMobility * even_share(); }
  double weight_of(const Part& part) const {
    const double scale = cases_[part.of_case].scale;
    return (scale > 0 ? scale : 1) * even_share();
  }

  static void scale_own(const Part& part, double* all, double factor) {
    for (double& entry : Span<double>(all + part.first, part.relaxation->ceilings().size()))
      entry *= factor;
  }

  static void weigh(Part& part, Control& control) {
    if (part.items.empty()) return;
    for (const Index number : part.items) part.weights[number] = 0;
    part.relaxation->add_weights(part.items, part.weights.data(), control);
  }

  // Draws are whole, so none need weigh more than what lifts the case to the ceiling.
  double room_of(const Part& part) const { return std::max(ceiling_ - part.constant, 0.0); }

  // Writes the derivatives of a case's own bound at its picks, and returns that bound.
  double differentiate(Part& part, double* out, Control& control) {
    part.items.clear();
    for (const Share& pick : part.picks) part.items.push_back(pick.item);
    std::sort(part.items.begin(), part.items.end());
    part.items.erase(std::unique(part.items.begin(), part.items.end()), part.items.end());
    weigh(part, control);
    const double scale = cases_[part.of_case].scale;
    const double room = room_of(part);
    double figure = part.constant;
    double filling = 0;  // The draws that weigh all the room, which falls as the constant rises.
    for (auto& [number, draws] : part.picks) {
      figure += draws * std::min(scale * part.weights[number], room);
      if (room > 0 && scale * part.weights[number] > room) filling += std::exchange(draws, 0);
    }
    part.relaxation->derivatives(part.picks, out, control);
    if (filling == 0) return figure;
    scratch_.resize(part.relaxation->ceilings().size());
    part.relaxation->derivatives({}, scratch_.data(), control);
    for (std::size_t k = 0; k < scratch_.size(); ++k) out[k] -= filling * scratch_[k];
    return figure;
  }

  // Shares must add up to 1, so each moves by how its figure stands beside those that are free.
  double level_of(const double* figures) const {
    double free = 0;
    double level = 0;
    double mixed = 0;
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      mixed += shares_[p] * figures[p];
      if (shares_[p] == 0 || shares_[p] == ceilings_[p]) continue;
      free += mobility(shares_[p]);
      level += mobility(shares_[p]) * figures[p];
    }
    return free > 0 ? level / free : mixed;
  }

  // Each round moves the shares that have room until one of them has none left. Those at 0 stay
  // there while others can make up the rest.
  void mend_shares(double* shares) const {
    const std::size_t count = parts_.size();
    for (bool blocked = true; blocked;) {
      CompensatedSum total;
      double capped = 0;
      for (std::size_t p = 0; p < count; ++p) {
        total.add(shares[p] = std::clamp(shares[p], 0.0, ceilings_[p]));
        capped += shares[p] > 0 ? ceilings_[p] : 0;
      }
      const double lack = 1 - total.value();
      const auto pace = [&](std::size_t p) {
        if (lack > 0 && shares[p] == ceilings_[p]) return 0.0;
        return shares[p] > 0 || (lack > 0 && capped < 1) ? mobility(shares[p]) : 0;
      };
      double paces = 0;
      for (std::size_t p = 0; p < count; ++p) paces += pace(p);
      blocked = false;
      for (std::size_t p = 0; p < count && paces > 0; ++p) {
        const double moved = shares[p] + lack * pace(p) / paces;
        shares[p] = std::clamp(moved, 0.0, ceilings_[p]);
        blocked = blocked || std::abs(shares[p] - moved) > 1e-18;
      }
    }
  }

  const Cases& cases_;
  std::vector<Part> parts_;
  Items positions_;  // Of each case among the parts.
  double unit_;      // The size of a figure.
  const double& ceiling_;
  std::vector<double> ceilings_;
  std::vector<double> shares_;
  std::vector<double> scratch_;
};

std::unique_ptr<Relaxation> relaxation_of(const Case& own, const Items& plan, double work,
                                          double& confidence, Control& control) {
  const Items picks = own.own(plan);
  const bool may_risk = confidence > kLeastMixConfidence;
  const bool exact = own.expectations->exact(Use::kWholePlans);
  LinearBounds linear =
      linear_bounds(*own.expectations, BoundTarget::kFixedPlans, picks, work, control);
  if (linear.relaxation && (may_risk || linear.confidence == 1)) {
    confidence -= 1 - linear.confidence;
    return std::move(linear.relaxation);
  }
  GainLimits limits;
  if (exact || may_risk)
    limits =
        own.expectations->gain_limits(picks, *all_items(own.problem()), kCasePrefixes, control);
  if (limits.sets.empty())
    limits.sets.push_back(
        {highest_value(own.problem(), control), std::vector<double>(own.items->size()), {}});
  for (const GainLimits::AtSet& set : limits.sets) {
    if (!std::isfinite(std::accumulate(set.gains.begin(), set.gains.end(), set.value)))
      return nullptr;
  }
  confidence -= 1 - limits.confidence;
  return gain_relaxation(std::move(limits), BoundTarget::kFixedPlans);
}

}  // namespace

MixRelaxation mix_relaxation(const Cases& cases, const Items& plan,
                             const std::vector<double>& figures, const double& ceiling, double work,
                             Control& control) {
  const std::vector<double>& caps = cases.tail().caps();
  Items order(cases.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return figures[a] < figures[b]; });
  MixRelaxation mix;
  std::vector<MixedCases::Part> parts;
  CompensatedSum room;
  double step = 0;
  double unit = std::numeric_limits<double>::min();
  for (const Index c : order) {
    if (caps[c] == 0) continue;
    mix.leaves_cases_out = (room.value() >= kLeastCaps && step * kStepsWanted > work) ||
                           (step * kFewestSteps > work && parts.size() > 1);
    if (mix.leaves_cases_out) break;
    auto own = relaxation_of(cases[c], plan, work, mix.confidence, control);
    if (!own) continue;
    const double pass = cases[c].expectations->pass_work() + 20.0 * cases[c].problem().size();
    control.spend(static_cast<Work>(pass));
    // A family may have several multipliers for each target, and reads a row for each.
    const double depth = static_cast<double>(own->ceilings().size()) /
                         std::max(cases[c].problem().objective().realization_bytes(0) / 8, 1.0);
    step +=
        kStepShare * pass * std::max(depth, 1.0) + 15 * static_cast<double>(own->ceilings().size());
    room.add(caps[c]);
    unit += std::abs(figures[c] - cases[c].offset);
    parts.push_back({c, std::move(own)});
  }
  if (room.value() < 1 - 1e-15) return {nullptr, 1, mix.leaves_cases_out};
  unit = unit > 1e-300 ? unit / static_cast<double>(parts.size()) : 1;
  mix.relaxation = std::make_unique<MixedCases>(cases, std::move(parts), unit, ceiling);
  return mix;
}

}  // namespace smsm
