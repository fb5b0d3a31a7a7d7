#include "questions/cover/cover_dual.hpp"

#include <algorithm>

#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// A core takes in this many sets for each element. An instance with no more than twice that many
// is its own core.
constexpr std::size_t kCoreSetsPerElement = 5;
// A core serves for twice as many steps as the last one if that one's bound was within this share
// of the whole's, and else for half as many.
constexpr double kCoreAgreement = 0.002;
constexpr int kLeastStepsPerCore = 20;
// A set counts as in use from this share of the primal estimate.
constexpr double kLeastUse = 0.01;

// The stride is a share of the step that would reach the target if the bound were linear. It grows
// after a step that gains, and shrinks after some that do not.
constexpr double kFirstCoverStride = 0.03;
constexpr double kLeastCoverStride = 1e-4;
constexpr double kCoverGrowth = 1.1;
constexpr double kCoverShrinkage = 0.66;
constexpr int kFailuresPerShrinkage = 10;
// The target is at least this share above the bound, so that steps do not dwindle near the cutoff.
constexpr double kLeastAmbition = 0.02;
// The weight of the latest solution in the primal estimate, once the first steps are over.
constexpr double kCoverFreshness = 0.04;

// Rounding in the reduced costs moves a bound by less than this share of the multipliers' sum.
constexpr double kDualRounding = 1e-11;

// Writes the reduced costs, and returns the bound. `own` has a multiplier for each element number.
double price(const SetCover& cover, const std::vector<double>& own, std::vector<double>& reduced,
             Control& control) {
  CompensatedSum bound;
  bound.add(cover.fixed_cost * (1 - kDualRounding));
  for (const double multiplier : own) bound.add(multiplier * (1 - kDualRounding));
  reduced.resize(cover.sets());
  for (Index set = 0; set < cover.sets(); ++set) {
    double held = 0;
    for (const Index element : cover.elements_of[set]) held += own[element];
    reduced[set] = cover.costs[set] - held;
    if (reduced[set] < 0) bound.add(reduced[set]);
  }
  control.spend(cover.pass_work());
  return bound.value();
}

// Cores of one instance have the same elements, so the state carries over from one to the next.
class CoverVolume {
 public:
  CoverVolume(std::vector<double> center, double cutoff)
      : center_(std::move(center)),
        trial_(center_.size()),
        slack_(center_.size()),
        direction_(center_.size()),
        cutoff_(cutoff) {}

  const std::vector<double>& center() const { return center_; }
  void move_to(const std::vector<double>& center) { center_ = center; }
  bool stalled() const { return stride_ < kLeastCoverStride; }

  // Returns the bound on the core.
  double run(const SetCover& core, std::vector<double>& primal, int steps, Control& control) {
    double bound = price(core, center_, reduced_, control);
    if (steps_ == 0) absorb(core, primal, control);
    for (int step = 0; step < steps && bound <= cutoff_ && !stalled(); ++step) {
      if (!move_toward(std::max(cutoff_ - bound, kLeastAmbition * (cutoff_ - core.fixed_cost)))) {
        stride_ = 0;
        break;
      }
      const double reached = price(core, trial_, reduced_, control);
      const double agreement = absorb(core, primal, control);
      if (reached > bound) {
        bound = reached;
        center_.swap(trial_);
        failures_ = 0;
        if (agreement >= 0) stride_ = std::min(stride_ * kCoverGrowth, 2.0);
      } else if (++failures_ % kFailuresPerShrinkage == 0) {
        stride_ *= kCoverShrinkage;
      }
    }
    return bound;
  }

 private:
  bool move_toward(double rise) {
    double length = 0;
    for (std::size_t k = 0; k < center_.size(); ++k) {
      if (center_[k] > 0 || direction_[k] > 0) length += direction_[k] * direction_[k];
    }
    const double step = stride_ * rise / length;
    if (!(step > 0 && step < kInfinity)) return false;
    for (std::size_t k = 0; k < center_.size(); ++k) {
      trial_[k] = std::max(center_[k] + step * direction_[k], 0.0);
    }
    return true;
  }

  // Averages in the sets of negative reduced cost. Returns their subgradient times the direction.
  double absorb(const SetCover& core, std::vector<double>& primal, Control& control) {
    const double share = std::max(kCoverFreshness, 2.0 / (steps_++ + 2));
    std::fill(slack_.begin(), slack_.end(), 1);
    Work work = core.sets() + 4 * Work{core.elements()};
    for (Index set = 0; set < core.sets(); ++set) {
      primal[set] *= 1 - share;
      if (reduced_[set] >= 0) continue;
      primal[set] += share;
      for (const Index element : core.elements_of[set]) --slack_[element];
      work += static_cast<Work>(core.elements_of[set].size());
    }
    double agreement = 0;
    for (std::size_t k = 0; k < slack_.size(); ++k) {
      if (center_[k] > 0 || direction_[k] > 0) agreement += slack_[k] * direction_[k];
      direction_[k] += share * (slack_[k] - direction_[k]);
    }
    control.spend(work);
    return agreement;
  }

  std::vector<double> center_;
  std::vector<double> trial_;
  std::vector<double> slack_;
  std::vector<double> direction_;
  std::vector<double> reduced_;
  double cutoff_;
  double stride_ = kFirstCoverStride;
  int steps_ = 0;
  int failures_ = 0;
};

void mark_core(const SetCover& cover, const std::vector<double>& reduced_costs, std::size_t count,
               std::vector<char>& in_core, Control& control) {
  std::vector<std::pair<double, Index>> lowest;
  for (Index element = 0; element < cover.elements(); ++element) {
    lowest.clear();
    for (const Index set : cover.sets_of[element]) {
      const std::pair entry(reduced_costs[set], set);
      if (lowest.size() == count) {
        if (entry.first >= lowest.back().first) continue;
        lowest.pop_back();
      }
      lowest.insert(std::upper_bound(lowest.begin(), lowest.end(), entry), entry);
    }
    for (const auto& entry : lowest) in_core[entry.second] = 1;
  }
  control.spend(2 * cover.pass_work() + 40 * static_cast<Work>(count) * cover.elements());
}

Items marked(const Items& names, const std::vector<char>& marks) {
  Items found;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (marks[k] != 0) found.push_back(names[k]);
  }
  return found;
}

// Multipliers that suit a core may be far off for the sets outside it. Those sets then join the
// core, which only grows, and the steps go on from the best multipliers so far.
void ascend_on_cores(const SetCover& whole, const SetCover& cover, CoverVolume& volume,
                     CoverDual& dual, double cutoff, int steps, Control& control) {
  std::vector<double> best = volume.center();
  double highest = price(cover, best, dual.reduced_costs, control);
  std::vector<char> in_core(cover.sets());
  for (Index set = 0; set < cover.sets(); ++set) in_core[set] = dual.reduced_costs[set] < 0 ? 1 : 0;
  std::vector<double> primal;
  for (int turn = 2 * kLeastStepsPerCore; steps > 0 && highest <= cutoff && !volume.stalled();) {
    mark_core(cover, dual.reduced_costs, kCoreSetsPerElement, in_core, control);
    const SetCover core = whole.residual(cover.taken, marked(cover.set_names, in_core), control);
    primal.clear();
    for (Index set = 0; set < cover.sets(); ++set) {
      if (in_core[set] != 0) primal.push_back(dual.primal[set]);
    }
    const double on_core = volume.run(core, primal, std::min(turn, steps), control);
    for (Index set = 0, k = 0; set < cover.sets(); ++set) {
      if (in_core[set] != 0) dual.primal[set] = primal[k++];
    }
    const double bound = price(cover, volume.center(), dual.reduced_costs, control);
    if (bound > highest) best = volume.center();
    highest = std::max(highest, bound);
    volume.move_to(best);
    steps -= turn;
    const bool agree = on_core - bound <= kCoreAgreement * (on_core - cover.fixed_cost);
    turn = agree ? 2 * turn : std::max(turn / 2, kLeastStepsPerCore);
  }
}

}  // namespace

std::vector<double> first_multipliers(const SetCover& whole) {
  std::vector<double> multipliers(whole.elements(), kInfinity);
  for (Index set = 0; set < whole.sets(); ++set) {
    const Span<const Index> elements = whole.elements_of[set];
    for (const Index element : elements) {
      multipliers[element] =
          std::min(multipliers[element], whole.costs[set] / static_cast<double>(elements.size()));
    }
  }
  return multipliers;
}

CoverDual ascend_cover(const SetCover& whole, const SetCover& cover,
                       std::vector<double> multipliers, double cutoff, int steps,
                       Control& control) {
  std::vector<double> own;
  for (const Index name : cover.element_names) own.push_back(multipliers[name]);
  CoverVolume volume(own, cutoff);
  CoverDual dual{0, std::move(multipliers), {}, std::vector<double>(cover.sets())};
  if (cover.costs.size() <= 2 * kCoreSetsPerElement * own.size()) {
    volume.run(cover, dual.primal, steps, control);
  } else {
    ascend_on_cores(whole, cover, volume, dual, cutoff, steps, control);
  }
  own = volume.center();
  dual.bound = price(cover, own, dual.reduced_costs, control);
  for (std::size_t k = 0; k < own.size(); ++k) dual.multipliers[cover.element_names[k]] = own[k];
  return dual;
}

Items core_sets(const SetCover& cover, const CoverDual& dual, std::size_t count, Control& control) {
  std::vector<char> in_core;
  for (const double use : dual.primal) in_core.push_back(use >= kLeastUse ? 1 : 0);
  mark_core(cover, dual.reduced_costs, count, in_core, control);
  return marked(cover.set_names, in_core);
}

Items sets_within(const SetCover& cover, const CoverDual& dual, double cutoff) {
  Items names;
  for (Index set = 0; set < cover.sets(); ++set) {
    if (dual.bound + dual.reduced_costs[set] <= cutoff) names.push_back(cover.set_names[set]);
  }
  return names;
}

}  // namespace smsm
