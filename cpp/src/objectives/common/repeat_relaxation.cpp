#include "objectives/common/repeat_relaxation.hpp"

#include <array>

#include "support/compensated_sum.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

// The line at `point` has this mix of the contributions at floor(point) draws and the next two
// numbers, as its value at `draws`.
std::array<double, 3> chord_mix(double point, double draws) {
  const double later = point - std::floor(point);
  const double past = draws - std::floor(point);
  return {(1 - later) * (1 - past), (1 - later) * past + later * (2 - past), later * (past - 1)};
}

}  // namespace

RepeatRelaxation::RepeatRelaxation(Index n_items, const Drawing& drawing,
                                   const std::vector<double>& ceilings)
    : outcomes_(drawing.outcomes),
      n_items_(n_items),
      ceilings_(n_items, std::max(std::min(drawing.repeats, drawing.most_draws) - 1, 0)),
      points_(n_items),
      slopes_(n_items) {
  ceilings_.insert(ceilings_.end(), ceilings.begin(), ceilings.end());
}

void RepeatRelaxation::fit(Span<const Index> plan, double* multipliers, Control& control) {
  std::fill_n(multipliers, n_items_, 0);
  for (const Index item : plan) ++multipliers[item];
  std::vector<Share> shares;
  for (std::size_t item = 0; item < n_items_; ++item) {
    if (multipliers[item] == 0) continue;
    shares.push_back({static_cast<Index>(item), multipliers[item]});
    multipliers[item] = std::min(multipliers[item] - 0.5, ceilings_[item]);
  }
  fit_own(shares, multipliers + n_items_, control);
}

double RepeatRelaxation::load(double* multipliers, Control& control) {
  CompensatedSum constant;
  constant.add(load_own(multipliers + n_items_, control));
  points_.assign(multipliers, multipliers + n_items_);
  for (Index item = 0; item < static_cast<Index>(n_items_); ++item) {
    if (points_[item] == 0) continue;
    const double whole = std::floor(points_[item]);
    const double middle = contribution(item, whole + 1);
    const double before = middle - contribution(item, whole);
    const double after = contribution(item, whole + 2) - middle;
    slopes_[item] = std::max(before + (points_[item] - whole) * (after - before), 0.0);
    constant.add(middle - (whole + 1) * slopes_[item]);
    control.spend(3 * contribution_work(item));
  }
  control.spend(static_cast<Work>(n_items_));
  return constant.value();
}

void RepeatRelaxation::add_weights(Span<const Index> items, double* weights, Control& control) {
  Work work = 0;
  for (const Index item : items) work += contribution_work(item);
  parallel_for(control, items.size(), work, [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t k = begin; k < end; ++k) {
      const Index item = items[k];
      if (points_[item] == 0) slopes_[item] = contribution(item, 1);
      weights[item] += slopes_[item];
    }
  });
}

void RepeatRelaxation::derivatives(Span<const Share> picks, double* out, Control& control) {
  constant_derivatives(out + n_items_);
  std::fill_n(out, n_items_, 0);
  for (const Share& pick : picks) out[pick.item] += pick.draws;
  for (Index item = 0; item < static_cast<Index>(n_items_); ++item) {
    const double draws = std::exchange(out[item], 0);
    if (draws == 0 && points_[item] == 0) continue;
    const double whole = std::floor(points_[item]);
    const std::array<double, 3> mix = chord_mix(points_[item], draws);
    for (std::size_t k = 0; k < mix.size(); ++k) {
      const double count = whole + static_cast<double>(k);
      if (mix[k] != 0 && count > 0) add_derivatives(item, count, mix[k], out + n_items_);
    }
    control.spend(2 * contribution_work(item));
    if (draws == whole + 1) continue;
    const double bend = contribution(item, whole + 2) - 2 * contribution(item, whole + 1) +
                        contribution(item, whole);
    out[item] = std::min(bend, 0.0) * (draws - whole - 1);
    control.spend(3 * contribution_work(item));
  }
}

// Newton's step, if a contribution bends as the mean does.
void RepeatRelaxation::preconditioner(double* out) const {
  constexpr double kLeastBend = 1e-7;
  for (Index item = 0; item < static_cast<Index>(n_items_); ++item) {
    const double whole = std::floor(points_[item]);
    const double middle = mean(item, whole + 1);
    const double before = middle - mean(item, whole);
    const double bend = before > 0 ? 1 - (mean(item, whole + 2) - middle) / before : 1;
    const double curvature = slopes_[item] * std::max(bend, kLeastBend);
    out[item] = curvature > std::numeric_limits<double>::min() ? 1 / curvature : 0;
  }
  own_preconditioner(out + n_items_);
}

}  // namespace smsm
