#include "questions/least_cost.hpp"

#include <algorithm>
#include <numeric>

#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

// Where costs have no common step, a plan counts as cheaper by this share.
constexpr double kLeastSaving = 1e-9;

// A cost is a multiple of a step if it is within this share of one.
constexpr double kStepRounding = 1e-15;
// Steps are looked for down to this many decimals, while all costs together are few enough steps
// for a budget's own tolerance to stay far below one.
constexpr int kMostDecimals = 4;
constexpr double kMostSteps = 1e10;
// An amount within this many steps of a multiple is that multiple.
constexpr double kStepSlack = 1e-4;

double common_step(const std::vector<double>& costs, double unit) {
  std::int64_t divisor = 0;
  double total = 0;
  for (const double cost : costs) {
    const double units = cost / unit;
    if (units > 0x1p53 || std::abs(units - std::round(units)) > kStepRounding * units) return 0;
    divisor = std::gcd(divisor, static_cast<std::int64_t>(std::round(units)));
    total += units;
  }
  const auto units = static_cast<double>(divisor);
  return total <= kMostSteps * units ? units * unit : 0;
}

double common_step(const std::vector<double>& costs) {
  double least = kInfinity;
  for (const double cost : costs) least = cost > 0 ? std::min(least, cost) : least;
  if (least == kInfinity) return 1;
  double step = common_step(costs, least);
  for (int decimals = 0; decimals <= kMostDecimals && step == 0; ++decimals) {
    step = common_step(costs, std::pow(10.0, -decimals));
  }
  return step;
}

}  // namespace

LeastCost::LeastCost(const std::vector<double>& costs, const SearchOptions& options,
                     Control& control)
    : costs_(costs), options_(options), control_(control), step_(common_step(costs)) {}

double LeastCost::cost_of(Span<const Index> items) const {
  CompensatedSum total;
  for (const Index item : items) total.add(costs_[item]);
  return total.value();
}

bool LeastCost::offer(const Items& items, const char* stage) {
  const double cost = cost_of(items);
  if (cost == spent_ && items.size() < items_.size()) items_ = items;
  if (cost >= spent_ - step_ / 2) return false;
  items_ = items;
  spent_ = cost;
  record(stage);
  return true;
}

void LeastCost::exchange(const Items& items, const char* stage) {
  if (offer(items, stage)) return;
  items_ = items;
  if (const double cost = cost_of(items); std::exchange(spent_, cost) != cost) record(stage);
}

void LeastCost::raise_bound(double bound, const char* stage) {
  if (step_ > 0) bound = std::ceil(bound / step_ - kStepSlack) * step_;
  if (bound > cutoff_bound() - step_ / 2) bound = cutoff_bound();
  if (bound <= bound_) return;
  bound_ = bound;
  record(stage);
}

double LeastCost::cutoff() const {
  return step_ > 0 ? spent_ - step_ * (1 - kStepSlack) : spent_ * (1 - kLeastSaving);
}

double LeastCost::round_down(double amount) const {
  return step_ > 0 ? std::floor(amount / step_ + 2 * kStepSlack) * step_ : amount;
}

double LeastCost::next_above(double amount) const { return round_down(amount) + step_; }

std::optional<StopReason> LeastCost::reason_to_stop() const {
  if (proven()) return StopReason::kOptimal;
  if (options_.gap && bound_ >= (1 - *options_.gap) * spent_) return StopReason::kGap;
  return std::nullopt;
}

void LeastCost::record(const char* stage) {
  // The same number of steps may add up to another last digit.
  if (step_ > 0 && std::abs(bound_ - spent_) < step_ / 2) bound_ = spent_;
  if (spent_ == kInfinity) return;
  control_.report_gap(spent_ > 0 ? 1 - bound_ / spent_ : 0);
  history_.push_back({control_.elapsed(), spent_, bound_, stage});
  if (options_.on_milestone) options_.on_milestone(history_.back());
}

}  // namespace smsm
