#pragma once

#include "objectives/common/outer_approximation.hpp"
#include "smsm/support/control.hpp"

namespace smsm {

/// A range for events of which nothing is known. Its cuts are tangents.
inline HazardRange any_chance() { return {std::numeric_limits<float>::min(), 1 - 1e-16}; }

/// Mixes two neighbouring cuts so that the mix has a given intercept, from 0 to 1.
class CutMixer {
 public:
  CutMixer() = default;
  explicit CutMixer(const std::vector<Cut>& cuts);

  /// Writes each mix's slope and its tilt, which is how fast the slope falls as the intercept
  /// rises, both times its weight.
  void mix(Span<const double> weights, const double* intercepts, double* slopes,
           double* tilts) const;

 private:
  // Between two cuts. The intercept and the slope are those of the second.
  struct Segment {
    double next_from;  // NaN for the last, which nothing passes.
    double intercept;
    double slope;
    double tilt;
  };

  std::vector<Segment> segments_;
  std::vector<std::uint16_t> first_segment_;  // In each of equal buckets of intercepts.
};

/// A weighted cut on each of some chances of being covered. Its multiplier, from 0 to 1, is its
/// intercept, and it is mixed from two neighbours in an outer approximation.
class MixedCuts {
 public:
  MixedCuts(const HazardRange& range, Index most_events, int count);

  /// Replaces each total hazard with the intercept of the cut that is tightest there.
  void fit(Span<double> hazards) const;

  /// Returns the weighted sum of the intercepts.
  double load(Span<const double> weights, const double* intercepts, Control& control);

  /// What an event adds to cut k. A sure one must get the cap even where the cut is flat, so its
  /// hazard is infinite, and the comparison is written so that a NaN selects the cap.
  double coefficient(std::size_t k, double chance, double hazard) const {
    const double on_line = slopes_[k] * hazard;
    const double capped = caps_[k] * chance;
    return on_line < capped ? on_line : capped;
  }

  /// How fast that falls as the intercept rises.
  double fall(std::size_t k, double weight, double chance, double hazard) const {
    const double on_line = hazard * tilts_[k];
    const double capped = chance * weight;
    return slopes_[k] * hazard < caps_[k] * chance ? on_line : capped;
  }

  void preconditioner(Span<const double> weights, double* out) const;

 private:
  std::vector<Cut> cuts_;
  CutMixer mixer_;
  // Each times its weight: the cut's slope, what its intercept leaves, and how fast the slope falls
  // as the intercept rises.
  std::vector<double> slopes_;
  std::vector<double> caps_;
  std::vector<double> tilts_;
};

}  // namespace smsm
