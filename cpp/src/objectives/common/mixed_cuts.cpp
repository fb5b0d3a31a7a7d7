#include "objectives/common/mixed_cuts.hpp"

#include <cstring>

#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

constexpr int kBuckets = 1024;
// Adding this rounds a small number to a whole one, which is then the last bits of the sum.
constexpr double kWholeNumbersFrom = 0x1p52;

}  // namespace

CutMixer::CutMixer(const std::vector<Cut>& cuts) {
  for (std::size_t k = 1; k < cuts.size(); ++k) {
    const Cut& upper = cuts[k];
    const double tilt =
        (cuts[k - 1].slope - upper.slope) / (upper.intercept - cuts[k - 1].intercept);
    segments_.push_back(
        {k + 1 < cuts.size() ? upper.intercept : std::numeric_limits<double>::quiet_NaN(),
         upper.intercept, upper.slope, tilt});
  }
  std::uint16_t segment = 0;
  for (int bucket = 0; bucket < 2 * kBuckets; ++bucket) {
    while (segments_[segment].next_from * kBuckets <= bucket - 0.5) ++segment;
    first_segment_.push_back(segment);
  }
}

void CutMixer::mix(Span<const double> weights, const double* intercepts, double* slopes,
                   double* tilts) const {
  const auto mix_by = [=](const auto& segment_of) {
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const Segment segment = segment_of(intercepts[k]);
      slopes[k] = weights[k] * (segment.slope + segment.tilt * (segment.intercept - intercepts[k]));
      tilts[k] = weights[k] * segment.tilt;
    }
  };
  if (segments_.size() == 1)
    return vectorized([=, only = segments_[0]] { mix_by([only](double) { return only; }); });
  mix_by([segments = segments_.data(), first = first_segment_.data()](double intercept) {
    // The mask keeps even a NaN within the table.
    const double shifted = intercept * kBuckets + kWholeNumbersFrom;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &shifted, sizeof bits);
    const Segment* segment = segments + first[bits & std::uint64_t{2 * kBuckets - 1}];
    segment += segment->next_from <= intercept ? 1 : 0;
    while (segment->next_from <= intercept) ++segment;
    return *segment;
  });
}

MixedCuts::MixedCuts(const HazardRange& range, Index most_events, int count)
    : cuts_(outer_approximation(range, most_events, count)) {
  if (cuts_.back().intercept < 1) cuts_.push_back({1, 0, kInfinity});
  mixer_ = CutMixer(cuts_);
}

void MixedCuts::fit(Span<double> hazards) const {
  for (double& hazard : hazards) {
    const auto passed = [hazard](const Cut& cut) { return cut.tight_from <= hazard * (1 + 1e-9); };
    hazard = (std::partition_point(cuts_.begin() + 1, cuts_.end(), passed) - 1)->intercept;
  }
}

double MixedCuts::load(Span<const double> weights, const double* intercepts, Control& control) {
  for (auto* numbers : {&slopes_, &caps_, &tilts_}) numbers->resize(weights.size());
  mixer_.mix(weights, intercepts, slopes_.data(), tilts_.data());
  for (std::size_t k = 0; k < weights.size(); ++k) caps_[k] = weights[k] * (1 - intercepts[k]);
  control.spend(8 * static_cast<Work>(weights.size()));
  return compensated_lane_sum(weights.size(),
                              [=](std::size_t k) { return weights[k] * intercepts[k]; });
}

// A target that is nearly sure to be covered needs finer steps.
void MixedCuts::preconditioner(Span<const double> weights, double* out) const {
  for (std::size_t k = 0; k < weights.size(); ++k)
    out[k] = weights[k] > 0 ? (caps_[k] / weights[k] + 0.1) / weights[k] : 0;
}

}  // namespace smsm
