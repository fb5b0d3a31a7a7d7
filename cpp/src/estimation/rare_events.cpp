#include "estimation/rare_events.hpp"

#include <algorithm>

#include "estimation/ranges.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

constexpr double kUnseenSamples = 2;

// Below this share of the standard error, a widening would add less than 3% and is left out.
constexpr double kNegligibleShare = 0.25;

// An atom is rare if it and those above it are expected in fewer samples than the first number,
// and have less than the second chance.
constexpr double kRareCount = 32;
constexpr double kRareChance = 0.05;

// Of the surrogate that shows how large a cascade one node can start.
constexpr double kLeastProbeSize = 256;
constexpr double kMostProbeSize = 65536;

// What each outcome gains when it is the only one.
std::vector<double> gains_alone(const Objective& objective, const std::vector<Outcome>& outcomes,
                                Control& control) {
  Items items;
  for (const Outcome& outcome : outcomes) items.push_back(outcome.item);
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
  std::vector<double> gains(outcomes.size() + 1);
  if (const auto origin = objective.realization_on(items)) {
    for (std::size_t k = 0; k < outcomes.size(); ++k) {
      if (outcomes[k].value > 0) gains[k] = origin->gain(outcomes[k].item, 0, outcomes[k].value);
      control.spend(objective.gain_work());
    }
  } else {
    const auto write = [&](std::size_t k, double* row) {
      if (k < outcomes.size()) row[outcomes[k].item] = outcomes[k].value;
    };
    objective.values(gains.size(), write, gains.data(), control);
    for (double& gain : gains) gain -= gains.back();
  }
  gains.pop_back();
  return gains;
}

// A level that one draw passes with a chance of at most `tail`, and the mean excess over it.
struct Tail {
  double level;
  double excess;
};

Tail tail_of(const Distribution& outcomes, Index item, double tail, double most) {
  double level = std::min(outcomes.ceiling(item, tail), most);
  if (level < kInfinity) {
    if (level >= std::min(outcomes.ceiling(item, 0), most)) return {level, 0};
    return {level, outcomes.has_tails() ? outcomes.excess(item, level) : 0};
  }
  if (!outcomes.has_tails()) return {kInfinity, 0};
  level = std::max(outcomes.excess(item, 0), std::numeric_limits<double>::min());
  while (level < kLargest / 2 && outcomes.survival(item, level) > tail) level *= 1.25;
  return {level, outcomes.excess(item, level)};
}

// Collects the jumps of independent items, and then sizes them all in one batch.
class ItemJumps {
 public:
  ItemJumps(const Problem& problem, double samples) : problem_(problem), samples_(samples) {}

  void add_atoms(Index position, const Move& move) {
    law_of(problem_.outcomes().atoms(move.item), move.to, law_);
    if (law_.size() < 2) return;
    const std::size_t lowest = ask(move.item, law_[0].value);
    double above = 0;
    for (std::size_t atom = law_.size() - 1; atom > 0; --atom) {
      const double chance = law_[atom].probability;
      above += chance;
      const bool rare = above < std::min(kRareCount / samples_, kRareChance);
      // For an outcome that nearly always comes, the event is that it does not.
      const Jump jump{1, rare ? chance : std::min(chance, 1 - chance), position,
                      static_cast<Index>(atom), rare};
      unsized_.push_back({jump, lowest, ask(move.item, law_[atom].value)});
      if (!rare && std::min(above, 1 - above) * samples_ >= kUnseenSamples) break;
    }
  }

  // Beyond a level, the gain is taken to grow no faster than the outcome. Returns false if nothing
  // is known of the item's tail.
  bool add_tail(const Move& move, double chance) {
    const double each = chance / std::max(move.to.draws, 1.0);
    const Tail tail =
        tail_of(problem_.outcomes(), move.item, each, problem_.objective().max_outcome());
    if (tail.level == kInfinity) return false;
    if (tail.level <= move.to.seen) return true;
    const std::size_t lowest = ask(move.item, move.to.seen);
    const Jump jump{1 + tail.excess / tail.level / each, each * move.to.draws};
    unsized_.push_back({jump, lowest, ask(move.item, tail.level)});
    return true;
  }

  std::vector<Jump> sized(Control& control) const {
    std::vector<Jump> jumps;
    if (unsized_.empty()) return jumps;
    const std::vector<double> gains = gains_alone(problem_.objective(), asked_, control);
    for (const auto& [jump, from, to] : unsized_)
      jumps.emplace_back(jump).size *= std::abs(gains[to] - gains[from]);
    return jumps;
  }

 private:
  // Its size is to be multiplied by the gain between two of the outcomes asked about.
  struct Unsized {
    Jump jump;
    std::size_t from;
    std::size_t to;
  };

  std::size_t ask(Index item, double outcome) {
    asked_.push_back({item, outcome});
    return asked_.size() - 1;
  }

  const Problem& problem_;
  double samples_;
  std::vector<Atom> law_;
  std::vector<Outcome> asked_;
  std::vector<Unsized> unsized_;
};

std::vector<Jump> independent_jumps(const Problem& problem, Span<const Move> states,
                                    const Moments& sample, Control& control) {
  ItemJumps found(problem, sample.weight);
  const double unseen = std::min(kUnseenSamples / sample.weight, 0.5);
  bool stated = true;
  for (std::size_t k = 0; k < states.size(); ++k) {
    if (states[k].to.draws == 0) continue;
    if (!problem.outcomes().atoms(states[k].item).empty()) {
      found.add_atoms(static_cast<Index>(k), states[k]);
      continue;
    }
    // The unseen chance may be shared among all items' tails, or lie in one heavy tail.
    for (const double chance : {unseen / static_cast<double>(states.size()), unseen})
      stated = found.add_tail(states[k], chance) && stated;
  }
  std::vector<Jump> jumps = found.sized(control);
  // Of a sampler, only the largest change that it has shown is known.
  if (!stated) jumps.push_back({sample.unit, 1});
  return jumps;
}

double whole_range(const Problem& problem, Span<const Move> states, Control& control) {
  OutcomeRanges ranges{std::vector<double>(problem.size()), std::vector<double>(problem.size())};
  for (const Move& move : states) {
    ranges.ceilings[move.item] =
        std::min(problem.outcomes().ceiling(move.item, 0), problem.objective().max_outcome());
    if (ranges.ceilings[move.item] == kInfinity) return kInfinity;
  }
  return value_range(problem, states, ranges, control).width;
}

// A rare cascade passes through some node that starts a large one by itself. So the best single
// item of a small surrogate limits a jump, usually to far less than the whole network.
double simulated_jump(const Problem& problem, Span<const Move> states, const Moments& sample,
                      Stream stream, Control& control) {
  const double range = whole_range(problem, states, control);
  if (range == kInfinity) return sample.unit;
  const double harmless =
      kNegligibleShare * sample.standard_error() * sample.weight / kUnseenSamples;
  if (range <= harmless) return range;
  // A surrogate cannot rule out a jump of a few of its terms, each about range / size.
  const double size =
      std::clamp(2 * range / std::max(harmless, sample.mean / 2), kLeastProbeSize, kMostProbeSize);
  const Surrogate probe = problem.objective().surrogate(stream, static_cast<Index>(size), control);
  std::vector<Outcome> singles;
  for (Index item = 0; item < problem.size(); ++item)
    singles.push_back({item, std::min(problem.objective().max_outcome(), 1.0)});
  double largest = 0;
  for (const double gain : gains_alone(*probe.objective, singles, control))
    largest = std::max(largest, gain);
  // The root of a count has a standard error of 1/2, and this adds four of those.
  const double at_most = std::pow(std::sqrt(largest) + 2 * std::sqrt(probe.unit), 2);
  return std::min(range, std::max(sample.unit, at_most));
}

}  // namespace

std::vector<Jump> largest_jumps(const Problem& problem, Span<const Move> states,
                                const Moments& sample, Stream stream, Control& control) {
  if (states.empty() && !problem.objective().simulated()) return {};
  const NoTimeLimit brief(control);
  if (problem.objective().simulated())
    return {{simulated_jump(problem, states, sample, stream, control), 1}};
  // In a rare scenario, all items may change at once.
  if (!problem.outcomes().independent()) return {{whole_range(problem, states, control), 1}};
  std::vector<Jump> jumps = independent_jumps(problem, states, sample, control);
  for (const Jump& jump : jumps) {
    if (std::isfinite(jump.size)) continue;
    refuse("the value at a rare outcome overflows a float64; the data need a smaller unit");
  }
  std::stable_sort(jumps.begin(), jumps.end(),
                   [](const Jump& a, const Jump& b) { return a.size > b.size; });
  return jumps;
}

double widened_error(const Moments& sample, Span<const Jump> jumps) {
  double left = std::min(kUnseenSamples / sample.weight, 1.0);
  double unseen = 0;
  for (const Jump& jump : jumps) {
    const double chance = std::min(jump.chance, left);
    if (chance > 0) unseen += chance * jump.size;
    left -= chance;
  }
  const double error = sample.standard_error();
  return unseen <= kNegligibleShare * error ? error : std::hypot(error, unseen);
}

double honest_error(const Problem& problem, Span<const Move> states, const Moments& sample,
                    Stream stream, Control& control) {
  const std::vector<Jump> jumps = largest_jumps(problem, states, sample, stream.fork(0), control);
  const double error = widened_error(sample, jumps);
  if (error > 0) return error;
  return error_of_agreement(problem, states, sample.weight, stream.fork(1), control);
}

}  // namespace smsm
