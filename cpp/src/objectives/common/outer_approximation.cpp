#include "objectives/common/outer_approximation.hpp"

namespace smsm {
namespace {

// The chance of a miss is 6e-6 here, and cuts further out would add nothing but cost.
constexpr double kDeepestHazard = 12;

double chance_of(double hazard) { return -std::expm1(-hazard); }

}  // namespace

std::vector<Cut> outer_approximation(const HazardRange& range, Index most_events, int count) {
  if (range.empty() || count == 0 || most_events == 0) return {{0, 1, 0}, {1, 0, kInfinity}};
  const double least = hazard_of(range.least_chance);
  const double most = hazard_of(range.most_chance);
  const double highest = most * most_events;

  // A coefficient is never above the chance, which is why the first cut's slope can be 1.
  std::vector<Cut> cuts{{0, 1, 0}};
  for (int number = 1; number <= count; ++number) {
    const double touch = std::min(highest, kDeepestHazard) * std::pow((number - 0.5) / count, 1.5);
    // n events reach from n * least to n * most.
    const double events = std::floor(touch / least);
    const double gap_begin = events * most;
    const double gap_end = (events + 1) * least;
    Cut cut{0, std::exp(-touch), touch};
    if (touch > gap_begin && gap_end - gap_begin > 1e-6) {
      cut.slope = std::exp(-gap_begin) * chance_of(gap_end - gap_begin) / (gap_end - gap_begin);
      cut.tight_from = gap_begin;
    }
    cut.intercept = chance_of(cut.tight_from) - cut.slope * cut.tight_from;
    if (cut.tight_from == 0) {
      cuts[0] = cut;
    } else if (cut.intercept > cuts.back().intercept) {
      cuts.push_back(cut);
    }
  }
  while (cuts.size() > 1 && cuts.back().intercept >= chance_of(highest)) cuts.pop_back();
  cuts.push_back({chance_of(highest), 0, std::min(highest, kDeepestHazard)});
  return cuts;
}

}  // namespace smsm
