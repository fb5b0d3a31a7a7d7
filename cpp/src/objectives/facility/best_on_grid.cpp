#include "objectives/facility/best_on_grid.hpp"

#include "support/wide_simd.hpp"

namespace smsm {
namespace {

// No draw is surer than this to pass a level, so that it can be divided out again.
constexpr double kLeastMissChance = 1e-12;
// Products are cut off well before they become subnormal, and slow.
constexpr double kLeastProduct = 1e-250;
// An excess below this share of the best offer is left out of gains.
constexpr double kNegligibleExcess = 1e-12;

// For the cells from `first` up to the last that the offer can pass: the factor by which the chance
// that no offer does changes, as its draws go from `from` to `to`.
Span<const double> unmet_ratios(const OfferGrid::Window& window, const OfferGrid::Offer& offer,
                                Index first, double from, double to) {
  const OfferGrid::Law& law = offer.law;
  const Index end = std::max(offer.offset + law.size + 1, 1);
  if (first >= end) return {};
  const auto count = static_cast<std::size_t>(end - first);
  thread_local std::vector<double> scratch;
  if (scratch.size() < count) scratch.resize(count);
  double* const out = scratch.data();

  const Index flat = std::clamp(offer.offset + 1, first, end) - first;
  const Index shift = first - offer.offset;
  const double whole = std::floor(to) - std::floor(from);
  const double old_share = from - std::floor(from);
  const double new_share = to - std::floor(to);
  vectorized([&] {
    const double* reached = law.reached.data();
    const double upper = offer.upper;
    std::fill_n(out, flat, reached[0]);
    for (Index k = flat; k < std::min(end - first, law.size + 1 - shift); ++k)
      out[k] = reached[k + shift] + upper * (reached[k + shift - 1] - reached[k + shift]);
    if (first == 0) {
      const Index i = std::clamp(shift, 0, law.size);
      out[0] = reached[i] + offer.benefit * law.partial_means[i] / window.bottom;
    }
    const auto apply = [=](const auto& power) {
      for (std::size_t k = 0; k < count; ++k) {
        const double missed = 1 - out[k] > kLeastMissChance ? 1 - out[k] : kLeastMissChance;
        out[k] = power(missed) * (1 - new_share + new_share * missed) /
                 (1 - old_share + old_share * missed);
      }
    };
    if (whole == 0) {
      apply([](double) { return 1.0; });
    } else if (whole == 1) {
      apply([](double missed) { return missed; });
    } else if (whole == -1) {
      apply([](double missed) { return 1 / missed; });
    } else {
      apply([whole](double missed) { return std::pow(missed, whole); });
    }
  });
  return {out, count};
}

}  // namespace

void BestOnGrid::start(const OfferGrid::Window& window) {
  unmet_.assign(window.size, 1);
  has_underflowed_ = false;
  dropped_ = 0;
}

void BestOnGrid::change(const OfferGrid::Window& window, const Offer& offer, double from,
                        double to) {
  if (blank()) start(window);
  if (has_underflowed_ && to < from) dropped_ += std::ceil(from) - std::floor(to);
  if (worn()) return;
  const Span<const double> ratios = unmet_ratios(window, offer, 0, from, to);
  vectorized([&, unmet = unmet_.data()] {
    for (std::size_t c = 0; c < ratios.size(); ++c) {
      const double product = unmet[c] * ratios[c];
      unmet[c] = product < kLeastProduct ? 0 : product < 1 ? product : 1;
    }
  });
  has_underflowed_ = has_underflowed_ || unmet_[0] == 0;
}

double BestOnGrid::refresh(const OfferGrid& grid, const OfferGrid::Window& window, double floor) {
  const auto size = static_cast<std::size_t>(window.size);
  if (size == 0) return floor;
  if (blank()) start(window);
  excesses_.resize(size + kBlock);
  grid.levels().fill(window.first, {excesses_.data(), size});
  double mean = floor;
  double excess = 0;
  double below = floor;
  for (std::size_t c = 0; c < size; ++c) {
    const double level = std::max(excesses_[c], floor);
    const double width = level - std::exchange(below, level);
    mean += width * (1 - unmet_[c]);
    excesses_[c] = excess += width * unmet_[c];
  }
  const auto negligible = [mean](double own) { return own < kNegligibleExcess * mean; };
  live_ = static_cast<Index>(
      std::partition_point(excesses_.data(), excesses_.data() + size, negligible) -
      excesses_.data());
  if (grid.laws().size() == 1) {
    const auto last = static_cast<std::size_t>(std::max(window.size - grid.laws()[0].size, 0));
    const std::size_t offsets = (last / kBlock + 1) * kBlock;
    if (gains_.size() != offsets) gains_ = std::vector<std::atomic<double>>(offsets);
    for (std::atomic<double>& gain : gains_) gain.store(-1, std::memory_order_relaxed);
  }
  return mean;
}

double BestOnGrid::compute_gain_at(const OfferGrid::Law& law, Index offset) const {
  const Index block = offset - offset % Index{kBlock};
  const Index first = std::clamp(live_ - (block + Index{kBlock} - 1), 0, law.size);
  std::array<Lanes, kBlock / kLanes> sums{};
  widely_vectorized([&, chances = law.chances.data(), excesses = excesses_.data() + block] {
    std::array<Lanes, kBlock / kLanes> own{};
    for (Index i = first; i < law.size; ++i) {
      for (std::size_t part = 0; part < own.size(); ++part) {
        SMSM_EACH_LANE (lane) own[part][lane] += chances[i] * excesses[i + part * kLanes + lane];
      }
    }
    sums = own;
  });
  for (std::size_t k = 0; k < kBlock; ++k)
    gains_[block + k].store(sums[k / kLanes][k % kLanes], std::memory_order_relaxed);
  return gains_[offset].load(std::memory_order_relaxed);
}

// Each cell's chance is taken to hold at its middle.
double BestOnGrid::quantile(const OfferGrid& grid, const OfferGrid::Window& window,
                            double chance) const {
  const auto above = std::partition_point(unmet_.begin(), unmet_.end(),
                                          [chance](double unmet) { return unmet < chance; });
  if (above == unmet_.begin()) return 0;
  const double level =
      grid.levels().level(window.first + static_cast<Index>(above - unmet_.begin()) - 1);
  if (above == unmet_.end()) return level;
  const double share = (chance - above[-1]) / (above[0] - above[-1]);
  return level * (1 + (share - 0.5) * (grid.levels().ratio() - 1));
}

double BestOnGrid::gain(const OfferGrid::Window& window, const Offer& offer, double from,
                        double to) const {
  const Index first = to > from ? live_ : 0;
  const Span<const double> ratios = unmet_ratios(window, offer, first, from, to);
  if (ratios.empty()) return 0;
  const double* excesses = excesses_.data() + first;
  return excesses[0] * (1 - ratios[0]) + vectorized([&] {
           return lane_sum(ratios.size() - 1, [&](std::size_t k) {
             return (excesses[k + 1] - excesses[k]) * (1 - ratios[k + 1]);
           });
         });
}

}  // namespace smsm
