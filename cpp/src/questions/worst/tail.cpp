#include "questions/worst/tail.hpp"

#include <algorithm>

#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {

void require_tail(double tail) {
  if (tail >= 0 && tail <= 1) return;
  refuse("tail is ", tail, "; it must be a share from 0 to 1, such as 0.05 for the worst 5%");
}

Tail::Tail(const std::vector<double>& masses, double tail) {
  CompensatedSum total;
  double least = 1;
  for (const double mass : masses) {
    const double cap = caps_.emplace_back(mass <= 0 ? 0 : mass >= tail ? 1 : mass / tail);
    if (cap == 0) continue;
    counted_.push_back(static_cast<Index>(caps_.size() - 1));
    total.add(cap);
    least = std::min(least, cap);
  }
  minimum_ = least == 1;
  mean_ = total.value() <= 1 + 1e-13;
  most_shared_ =
      static_cast<std::size_t>(std::min(1 / least + 2, static_cast<double>(counted_.size())));
}

Tail::Mix Tail::worst(const std::vector<double>& figures, std::vector<double>* shares) const {
  if (shares != nullptr) shares->assign(caps_.size(), 0);
  const auto lower = [&](Index a, Index b) {
    return figures[a] != figures[b] ? figures[a] < figures[b] : a < b;
  };
  if (minimum_) {
    const Index lowest = *std::min_element(counted_.begin(), counted_.end(), lower);
    if (shares != nullptr) (*shares)[lowest] = 1;
    return {figures[lowest], figures[lowest]};
  }
  Items order = counted_;
  const auto last = order.begin() + static_cast<std::ptrdiff_t>(most_shared_);
  std::nth_element(order.begin(), last - 1, order.end(), lower);
  std::sort(order.begin(), last, lower);
  CompensatedSum figure;
  CompensatedSum taken;
  double level = 0;
  for (auto next = order.begin(); next != last && taken.value() < 1 - 1e-15; ++next) {
    const double share = std::min(caps_[*next], 1 - taken.value());
    figure.add(share * (level = figures[*next]));
    taken.add(share);
    if (shares != nullptr) (*shares)[*next] = share;
  }
  return {figure.value(), level};
}

}  // namespace smsm
