#include "estimation/strata.hpp"

#include <algorithm>
#include <map>

namespace smsm {
namespace {

// The jumps within a group differ by at most this factor.
constexpr double kGroupRatio = 16;

// A stratum gets its own share of the samples, and at least this.
constexpr double kLeastSampleShare = 0.125;
constexpr double kLeastStratumSamples = 16;

// Strata pay if rare atoms have this share of the variance, and can move the mean by the second
// share of the standard error.
constexpr double kLeastVarianceShare = 0.25;
constexpr double kLeastErrorShare = 1.0 / 16;

// An item with rare atoms. Those from `end` on belong to earlier strata, and those from `begin` to
// the present one.
struct RareItem {
  std::vector<Atom> law;
  std::vector<double> from;  // The chance of each atom or a higher one, and last 0.
  std::size_t begin;
  std::size_t end;

  RareItem(Span<const Atom> atoms, ItemState state) {
    law_of(atoms, state, law);
    begin = end = law.size();
    from.resize(end + 1);
    for (std::size_t k = end; k-- > 0;) from[k] = from[k + 1] + law[k].probability;
  }

  double chance_of_stratum() const {
    double chance = 0;
    for (std::size_t k = begin; k < end; ++k) chance += law[k].probability;
    return chance / (from[0] - from[end]);
  }

  double draw(std::size_t first, std::size_t last, double uniform) const {
    const double level = from[last] + uniform * (from[first] - from[last]);
    const double* after = std::partition_point(from.data() + first + 1, from.data() + last,
                                               [level](double chance) { return chance > level; });
    return law[after - from.data() - 1].value;
  }
};

using RareItems = std::map<Index, RareItem>;

// Outcomes given that some item has an atom of the present stratum, or given that none has if there
// are no such atoms. One draw of a rare item stands for its whole state. It serves `measure` for
// values only, since its items are not independent.
class Stratum final : public Distribution {
 public:
  Stratum(const Distribution& base, const RareItems& items) : base_(base), items_(items) {
    double none = 1;
    for (const auto& [item, rare] : items) {
      if (rare.begin == rare.end) continue;
      const double chance = rare.chance_of_stratum();
      candidates_.push_back(item);
      cumulative_.push_back(chance_ += none * chance);
      none *= 1 - chance;
    }
  }

  // Given that no earlier stratum came.
  double chance() const { return candidates_.empty() ? 1 : chance_; }

  Index size() const override { return base_.size(); }
  bool stores_draws() const override { return base_.stores_draws(); }
  double ceiling(Index item, double tail) const override { return base_.ceiling(item, tail); }
  std::unique_ptr<Draws> sample(Stream stream, Index n_items, Index count,
                                Index copies) const override {
    return std::make_unique<StratumDraws>(*this, stream,
                                          base_.sample(stream.fork(0), n_items, count, copies));
  }

 private:
  struct StratumDraws final : Draws {
    StratumDraws(const Stratum& owner, Stream own, std::unique_ptr<Draws> plain)
        : stratum(owner), stream(own), others(std::move(plain)) {}

    double at(Index sample, Index item, Index copy) const override {
      const auto found = stratum.items_.find(item);
      if (found == stratum.items_.end()) return others->at(sample, item, copy);
      const RareItem& rare = found->second;
      const Index first = stratum.first_item(stream.fork(1).uniform(sample));
      const double uniform = stream.fork(2).fork(item).uniform(sample);
      return rare.draw(item == first ? rare.begin : 0, item < first ? rare.begin : rare.end,
                       uniform);
    }

    const Stratum& stratum;
    Stream stream;
    std::unique_ptr<Draws> others;
  };

  // The first item that has an atom of this stratum.
  Index first_item(double uniform) const {
    if (candidates_.empty()) return kMaxIndex;
    const auto found =
        std::upper_bound(cumulative_.begin(), cumulative_.end() - 1, uniform * chance_);
    return candidates_[found - cumulative_.begin()];
  }

  const Distribution& base_;
  const RareItems& items_;
  Items candidates_;
  std::vector<double> cumulative_;
  double chance_ = 0;
};

}  // namespace

bool needs_strata(const Moments& sample, Span<const Jump> jumps) {
  const double unit = jumps.empty() ? 0 : jumps[0].size;
  if (unit == 0) return false;
  double rare_mean = 0;
  double rare_variance = 0;
  double other_variance = 0;
  for (const Jump& jump : jumps) {
    (jump.rare ? rare_variance : other_variance) += jump.chance * std::pow(jump.size / unit, 2);
    if (jump.rare) rare_mean += jump.chance * jump.size / unit;
  }
  // The sample's own variance is too high just when it happens to have met a rare atom.
  const double variance =
      std::min(other_variance, sample.weight * std::pow(sample.standard_error() / unit, 2));
  return rare_variance > kLeastVarianceShare * variance &&
         rare_mean > kLeastErrorShare * std::sqrt(variance / sample.weight);
}

Estimate stratified_value(const Problem& problem, const Request& request, Span<const Jump> jumps,
                          Control& control) {
  std::vector<Move> states(request.states.begin(), request.states.end());
  RareItems items;
  std::vector<Jump> rare;
  std::vector<Jump> others;
  for (const Jump& jump : jumps) {
    (jump.rare ? rare : others).push_back(jump);
    if (!jump.rare) continue;
    const auto [item, state] = request.states[jump.state];
    items.try_emplace(item, problem.outcomes().atoms(item), state);
    states[jump.state].to = {0, 1};
  }

  Estimate total;
  double left = 1;
  auto next = rare.begin();
  for (std::uint64_t number = 0; left > 0; ++number) {
    for (auto& entry : items) entry.second.end = entry.second.begin;
    std::vector<Jump> unseen = others;
    if (next != rare.end()) {
      const auto larger = [&](const Jump& jump) { return jump.size > next->size; };
      unseen.insert(std::partition_point(unseen.begin(), unseen.end(), larger), {next->size, 1});
    }
    for (const auto first = next; next != rare.end() && next->size * kGroupRatio >= first->size;
         ++next) {
      std::size_t& begin = items.at(states[next->state].item).begin;
      begin = std::min<std::size_t>(begin, next->atom);
    }
    const bool last = unseen.size() == others.size();
    const auto stratum = std::make_shared<Stratum>(problem.outcomes(), items);
    const auto has_atoms = [](const auto& entry) { return entry.second.begin < entry.second.end; };
    if (!last && std::none_of(items.begin(), items.end(), has_atoms)) continue;

    const double chance = left * stratum->chance();
    const double samples =
        std::max(static_cast<double>(request.samples) * std::max(chance, kLeastSampleShare),
                 kLeastStratumSamples);
    const Request own{states, {}, request.stream.fork(number), std::llround(samples), false};
    const Moments found = measure(problem.with_outcomes(stratum), own, control).value;
    total.value += chance * found.mean;
    total.standard_error = std::hypot(total.standard_error, chance * widened_error(found, unseen));
    left -= chance;
  }
  return total;
}

}  // namespace smsm
