#include "objectives/facility/offer_grid.hpp"

#include "objectives/common/rows.hpp"
#include "support/checks.hpp"
#include "support/memory.hpp"

namespace smsm {
namespace {

// A law's levels are this over the cube root of the matrix's entries, within these limits.
constexpr double kLevelsForOneEntry = 5000;
constexpr double kFewestLevels = 64;
constexpr double kMostLevels = 2048;

// Limits on the levels of all laws and of all windows, unless each has few, and of a mean window as
// a multiple of a law's.
constexpr double kLevelsOfAllLaws = 3e5;
constexpr double kLevelsOfAllWindows = 3e7;
constexpr double kWidestWindow = 6;
constexpr double kMostPerOctave = 4096;

// Rarer levels would cost a product of chances too many digits.
constexpr double kRarestLevel = 1e-7;

// The cost of a law's survival or excess at one level.
constexpr Work kTailWork = 50;

struct LevelRange {
  double low = kInfinity;
  double high = 0;
  double mean = 0;

  double octaves() const { return high > low ? std::log2(high) - std::log2(low) : 0; }
};

// The levels outside which one draw of `draws` moves a best offer by about `tolerance` of itself.
LevelRange range_of_law(const Distribution& outcomes, Index item, double draws, double tolerance) {
  const double mean = outcomes.excess(item, 0);
  if (mean < OfferGrid::kLeast) return {};
  const double rare = std::max(tolerance / draws, kRarestLevel);
  const double high = turning_point(mean, [&](double level) {
                        return outcomes.survival(item, level) <= rare ||
                               outcomes.excess(item, level) <= rare * rare * mean;
                      }).second;
  const double positive = outcomes.survival(item, 0);
  const double low = turning_point(std::min(mean, high), [&](double level) {
                       return level >= high || level * (positive - outcomes.survival(item, level)) >
                                                   tolerance * mean;
                     }).first;
  // A law that is almost never above 0 has its top below the lowest level that a search tries.
  return {std::min(low, high), high, mean};
}

// The chance of reaching a level is the mean survival over the interval below it.
OfferGrid::Law spread_law(const Distribution& outcomes, Index item, const LevelRange& range,
                          const GeometricLevels& grid) {
  OfferGrid::Law law;
  if (range.mean == 0) return law;
  law.first = grid.position(range.low).node;
  law.size = grid.position(range.high).node + 2 - law.first;
  law.mean = range.mean;
  const auto size = static_cast<std::size_t>(law.size);
  std::vector<double> levels(size);
  grid.fill(law.first, levels);
  law.excesses.resize(size);
  law.reached.resize(size + 1);
  for (std::size_t i = 0; i < size; ++i) {
    law.excesses[i] = outcomes.excess(item, levels[i]);
    const double fall = (i > 0 ? law.excesses[i - 1] : law.mean) - law.excesses[i];
    law.reached[i] = std::clamp(fall / (levels[i] - (i > 0 ? levels[i - 1] : 0)), 0.0,
                                i > 0 ? law.reached[i - 1] : 1.0);
  }
  law.chances.resize(size + kLanes);
  law.partial_means.resize(size + 1);
  for (std::size_t i = 0; i < size; ++i) {
    law.chances[i] = law.reached[i] - law.reached[i + 1];
    law.partial_means[i + 1] = law.partial_means[i] + law.chances[i] * levels[i];
  }
  // This also makes up for whatever the clamp took.
  law.tail = positive_part(law.mean - law.partial_means.back());
  return law;
}

// How many levels an octave may have, if the ranges get `each` on average and `all` in all.
double affordable_per_octave(const std::vector<LevelRange>& ranges, double each, double all) {
  double octaves = 0;
  double count = 0;
  for (const LevelRange& range : ranges) {
    octaves += range.octaves();
    count += range.high > 0 ? 1 : 0;
  }
  const double levels = std::min(count * each, std::max(all, count * 2 * kFewestLevels));
  return octaves > 0 ? levels / octaves : kInfinity;
}

}  // namespace

GeometricLevels::GeometricLevels(Index per_octave) : per_octave_(per_octave) {
  for (Index step = 0; step < per_octave; ++step)
    mantissas_.push_back(std::exp2(static_cast<double>(step) / per_octave));
  mantissas_.push_back(2);
  for (Index step = 0; step < per_octave; ++step)
    inverse_gaps_.push_back(1 / (mantissas_[step + 1] - mantissas_[step]));
  Index buckets = 1;
  for (; buckets < 2 * per_octave; buckets *= 2) --bucket_shift_;
  for (Index bucket = 0, step = 0; bucket < buckets; ++bucket) {
    if (mantissas_[step + 1] <= 1 + static_cast<double>(bucket) / buckets) ++step;
    steps_.push_back(step);
  }
}

double GeometricLevels::level(Index node) const {
  double result = 0;
  fill(node, {&result, 1});
  return result;
}

void GeometricLevels::fill(Index first, Span<double> out) const {
  Index step = (first % per_octave_ + per_octave_) % per_octave_;
  Index octave = (first - step) / per_octave_;
  for (std::size_t done = 0; done < out.size(); step = 0, ++octave) {
    const double power = std::ldexp(1.0, octave);
    const std::size_t count = std::min<std::size_t>(per_octave_ - step, out.size() - done);
    for (std::size_t k = 0; k < count; ++k) out[done + k] = power * mantissas_[step + k];
    done += count;
  }
}

double OfferGrid::levels_for(const Matrix& benefits) {
  return std::clamp(kLevelsForOneEntry / std::cbrt(static_cast<double>(benefits.entries() + 1)),
                    kFewestLevels, kMostLevels);
}

OfferGrid::OfferGrid(const FacilityLocation& objective, const Drawing& drawing, double levels,
                     Control& control)
    : benefits_(objective.matrix()),
      laws_(drawing.outcomes.size() == kAnySize ? 1 : objective.size()),
      windows_(objective.weights().size()) {
  const double tolerance = 1 / (levels * levels);  // Like the error from the spacing.
  std::vector<LevelRange> of_laws(laws_.size());
  const auto for_each_law = [&](double evaluations, const auto& body) {
    parallel_for(control, laws_.size(),
                 static_cast<Work>(evaluations) * kTailWork * static_cast<Work>(laws_.size()),
                 [&](std::size_t begin, std::size_t end, int) {
                   for (std::size_t k = begin; k < end; ++k) body(static_cast<Index>(k));
                 });
  };
  for_each_law(50, [&](Index item) {
    of_laws[item] =
        range_of_law(drawing.outcomes, item, std::max(drawing.most_draws, 1), tolerance);
  });

  std::vector<LevelRange> of_targets(windows_.size());
  for (Index item = 0; item < objective.size(); ++item) {
    const LevelRange own = of_laws[law_of(item)];
    if (own.mean == 0) continue;
    benefits_.for_each_in_row(item, [&](std::size_t t, double benefit) {
      if (benefit < kLeast) return;
      LevelRange& range = of_targets[t];
      range.low = std::min(range.low, benefit * own.low);
      range.high = std::max(range.high, benefit * own.high + kLeast);
      range.mean += benefit * own.mean;
    });
    control.spend(4 * row_work(benefits_, item));
  }
  // All targets' slack together is a tiny share of what an average item is worth alone.
  for (std::size_t t = 0; t < windows_.size(); ++t) {
    LevelRange& range = of_targets[t];
    if (!std::isfinite(4 * range.high + range.mean))
      refuse("b times the outcomes overflows a float64; the data need a smaller unit");
    const double lowest = std::clamp(tolerance / levels * range.mean / objective.size(), kLeast,
                                     std::max(range.high, kLeast));
    if (range.low >= lowest) continue;
    windows_[t].slack = range.low = lowest;
  }

  const double per_octave =
      std::min(affordable_per_octave(of_laws, levels, kLevelsOfAllLaws),
               affordable_per_octave(of_targets, kWidestWindow * levels, kLevelsOfAllWindows));
  levels_ = GeometricLevels(static_cast<Index>(std::clamp(per_octave, 1.0, kMostPerOctave)));
  require_memory("the laws' tables", 32 * levels * static_cast<double>(laws_.size()));
  for_each_law(levels, [&](Index item) {
    laws_[item] = spread_law(drawing.outcomes, item, of_laws[item], levels_);
  });
  for (std::size_t t = 0; t < windows_.size(); ++t) {
    if (of_targets[t].high == 0) continue;
    // The benefit, the outcome and their product are each rounded by up to one level.
    Window& window = windows_[t];
    window.first = levels_.position(of_targets[t].low).node - 2;
    window.size = levels_.position(of_targets[t].high).node + 5 - window.first;
    window.bottom = levels_.level(window.first);
    window_size_ += window.size;
  }
  window_size_ = 1 + window_size_ / static_cast<Work>(windows_.size() + 1);
}

double OfferGrid::excess(const Law& law, double level) const {
  if (law.size == 0 || level < kLeast) return law.mean;
  const auto [node, below, upper] = levels_.position(level);
  const Index i = node - law.first;
  if (i < 0) return law.mean - level * law.reached[0];
  if (i + 1 >= law.size) return law.excesses.back();
  return law.excesses[i] + upper * (law.excesses[i + 1] - law.excesses[i]);
}

}  // namespace smsm
