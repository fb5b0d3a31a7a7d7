#include "objectives/scenarios/scenario_classes.hpp"

#include <numeric>

#include "objectives/scenarios/scenario_sets.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

// Binary scenarios are merged past this many products in a pass, or stored outcomes.
constexpr double kMostSeparateProducts = 2e9;
constexpr double kMostSeparateOutcomes = 1e7;
// Others cannot be, and get no bound past this many multipliers.
constexpr double kMostRealMultipliers = 1e7;

// Limits on the classes of a target, and on the means of all entries.
constexpr double kMostClasses = 8;
constexpr double kMostMeans = 2e7;

// The scenarios are ranked by this many of a target's items.
constexpr std::size_t kRankingItems = 32;

double entries_above_zero(const Matrix& matrix) {
  if (!matrix.is_dense()) return static_cast<double>(matrix.entries());
  double count = 0;
  for (Index item = 0; item < matrix.rows(); ++item)
    matrix.for_each_in_row(item, [&](std::size_t, double value) { count += value > 0 ? 1 : 0; });
  return count;
}

// Each of a target's scenarios goes to one of `size` sets, by how many of its best items work.
// Equal counts stay together.
void rank_scenarios(const ScenarioModel& model, const Matrix& columns, Index target,
                    std::size_t size, std::size_t words, ScenarioWord* sets) {
  constexpr std::size_t kBits = ScenarioSets::kWordBits;
  std::vector<std::pair<double, Index>> best;
  columns.for_each_in_row(target, [&](std::size_t item, double value) {
    if (value > 0) best.emplace_back(-value, static_cast<Index>(item));
  });
  const std::size_t count = std::min(best.size(), kRankingItems);
  std::partial_sort(best.begin(), best.begin() + static_cast<std::ptrdiff_t>(count), best.end());
  // Few items have few enough patterns for each to be a class.
  const bool by_pattern = (std::size_t{1} << std::min<std::size_t>(count, 16)) <= size;
  std::vector<std::uint8_t> ranks(words * kBits);
  for (std::size_t k = 0; k < count; ++k) {
    const Span<const ScenarioWord> works = model.outcomes.scenario_bits(best[k].second);
    const std::size_t shift = by_pattern ? k : 0;
    for (std::size_t w = 0; w < words; ++w) {
      const ScenarioWord word = works[w];
      std::uint8_t* own = ranks.data() + w * kBits;
      for (std::uint64_t bit = 0; bit < kBits; ++bit)
        own[bit] = static_cast<std::uint8_t>(own[bit] + ((word >> bit & 1U) << shift));
    }
  }
  for (std::size_t s = 0; s < model.scenarios(); ++s) {
    const std::size_t own = by_pattern ? ranks[s] : (ranks[s] * (size - 1) + count - 1) / count;
    sets[own * words + s / kBits] |= ScenarioWord{1} << s % kBits;
  }
}

}  // namespace

std::size_t ScenarioClasses::affordable(const ScenarioModel& model) {
  const auto scenarios = static_cast<double>(model.scenarios());
  const double multipliers = scenarios * model.matrix.columns();
  if (!model.binary()) return multipliers <= kMostRealMultipliers ? model.scenarios() : 0;
  const double entries = entries_above_zero(model.matrix);
  if (multipliers <= model.most_separate && entries * scenarios <= kMostSeparateProducts &&
      scenarios * model.matrix.rows() <= kMostSeparateOutcomes) {
    return model.scenarios();
  }
  return static_cast<std::size_t>(
      std::min(std::clamp(kMostMeans / (entries + 1), 2.0, kMostClasses), scenarios));
}

ScenarioClasses::ScenarioClasses(const ScenarioModel& model, std::size_t size, Control& control)
    : matrix_(model.matrix), size_(size), weights_(model.weights.size() * size) {
  if (size < model.scenarios()) {
    merge(model, control);
    return;
  }
  Items items(matrix_.rows());
  std::iota(items.begin(), items.end(), 0);
  means_ = model.outcomes_of(items, control);
  const Span<const double> probabilities = model.outcomes.scenario_probabilities();
  for (std::size_t k = 0; k < weights_.size(); ++k)
    weights_[k] = model.weights[k / size] * probabilities[k % size];
}

void ScenarioClasses::merge(const ScenarioModel& model, Control& control) {
  const ScenarioSets sets(model.outcomes.scenario_probabilities());
  const std::size_t words = sets.words();
  const std::size_t targets = model.weights.size();
  starts_.push_back(0);
  for (Index item = 0; item < matrix_.rows(); ++item) {
    std::size_t& end = starts_.emplace_back(std::size_t{starts_.back()});
    matrix_.for_each_in_row(item, [&](std::size_t, double value) { end += value > 0 ? 1 : 0; });
  }
  require_memory("the scenarios' classes",
                 8.0 * static_cast<double>(size_ * (starts_.back() + targets * words)));

  std::vector<ScenarioWord> members(targets * size_ * words);
  std::vector<double> chances(targets * size_);
  const Matrix columns = matrix_.transposed();
  const auto rank = [&](std::size_t t) {
    rank_scenarios(model, columns, static_cast<Index>(t), size_, words,
                   &members[t * size_ * words]);
    for (std::size_t k = t * size_; k < (t + 1) * size_; ++k) {
      chances[k] = sets.chance(&members[k * words], &members[k * words]);
      weights_[k] = model.weights[t] * chances[k];
    }
  };
  parallel_for(control, targets, static_cast<Work>(targets * model.scenarios() * kRankingItems / 2),
               [&](std::size_t begin, std::size_t end, int) {
                 for (std::size_t t = begin; t < end; ++t) vectorized([&] { rank(t); });
               });

  means_.resize(starts_.back() * size_);
  const auto average = [&](Index item) {
    const ScenarioWord* works = model.outcomes.scenario_bits(item).data();
    for_each_entry(item, [&](std::size_t t, double, std::size_t first) {
      for (std::size_t k = t * size_; k < (t + 1) * size_; ++k, ++first) {
        if (chances[k] > 0) means_[first] = sets.chance(&members[k * words], works) / chances[k];
      }
    });
  };
  parallel_for(control, matrix_.rows(), static_cast<Work>(means_.size()) * sets.work(),
               [&](std::size_t begin, std::size_t end, int) {
                 for (std::size_t item = begin; item < end; ++item)
                   vectorized([&] { average(static_cast<Index>(item)); });
               });
}

}  // namespace smsm
