#include "search/annealing.hpp"

#include <numeric>

namespace smsm {
namespace {

// A sampled evaluator's gains need not agree with its values, and could lead a descent in circles.
constexpr std::size_t kMostSweepsDown = 50;

// A sweep over shortlists does less, so it has to be this many times as quick.
constexpr double kLeastShortlistSpeedup = 4;

constexpr double kLeastCostShare = 0.01;

// The median, or the mean if most are zero.
double typical(std::vector<double> numbers) {
  if (numbers.empty()) return 0;
  const auto middle = numbers.begin() + static_cast<std::ptrdiff_t>(numbers.size() / 2);
  std::nth_element(numbers.begin(), middle, numbers.end());
  if (*middle > 0) return *middle;
  return std::accumulate(numbers.begin(), numbers.end(), 0.0) / static_cast<double>(numbers.size());
}

}  // namespace

Annealing::Annealing(SwapSearch& search, const Schedule& schedule)
    : search_(search), schedule_(schedule), best_value_(search.value()) {
  if (!cooling()) return;
  std::vector<double> losses;
  std::vector<double> costs;
  std::vector<double> ratios;
  for (const Index pick : search.picks()) {
    const double lost = search.loss(pick);
    losses.push_back(lost + costs.emplace_back(search.fixed_cost(pick)));
    if (!search.candidates().prices().empty())
      ratios.push_back(lost / search.candidates().prices()[pick]);
  }
  typical_loss_ = std::max(typical(std::move(losses)), search.tolerance());
  if (search.has_costs() && typical_loss_ > 0) {
    const double share =
        std::clamp(typical(std::move(costs)) / typical_loss_, kLeastCostShare, 1.0);
    typical_loss_ *= std::pow(share, schedule.cost_weight);
  }
  money_rate_ =
      std::clamp(schedule.money_share * typical(std::move(ratios)), 0.0, schedule.most_money_rate);
  for (int k = 0; k < schedule.fewer_picks.value_or(0) && search.picks().size() > 1; ++k) {
    const auto less_useful = [&](Index a, Index b) { return search.loss(a) < search.loss(b); };
    const Index pick = *std::min_element(search.picks().begin(), search.picks().end(), less_useful);
    search.drop(pick);
    if (search.is_short()) search.add(pick);
  }
}

// Each sweep ends with the moves that change the number of picks.
bool Annealing::move(Heat heat) {
  const bool full = full_sweep_ || !cooling();
  moves_ += full ? 1 : 0;
  if (slot_ < search_.picks().size())
    return full ? search_.resample(slot_++, heat) : search_.resample_shortlist(slot_++, heat);
  slot_ = 0;
  if (!full && kLeastShortlistSpeedup * sweep_work_[0] > sweep_work_[1]) shortlists_pay_ = false;
  full_sweep_ = shortlist_credit_ <= 0 || !shortlists_pay_;
  sweep_work_[full_sweep_ ? 1 : 0] = 0;
  if (!full || heat.keeps_size) return false;
  if (!cooling()) ++sweeps_down_;
  const bool filled = search_.fill(heat);
  return (cooling() && schedule_.inserts && !search_.swaps_suffice() && search_.insert(heat)) ||
         filled;
}

bool Annealing::resume(Work work_limit, Control& control) {
  const double fall =
      cooling() ? std::log(schedule_.last_temperature / schedule_.first_temperature) : 0;
  while (cooling()) {
    const Work before = control.work();
    if (before >= work_limit) return false;
    const double done = static_cast<double>(spent_) / static_cast<double>(schedule_.work);
    const double temperature = typical_loss_ * schedule_.first_temperature * std::exp(fall * done);
    const Heat heat{temperature, money_rate_, schedule_.fewer_picks.has_value()};
    if (move(heat) && search_.value() > best_value_ + search_.tolerance()) {
      best_value_ = search_.value();
      best_ = search_.items();
      best_is_new_ = true;
    }
    control.spend(50);
    spent_ += control.work() - before;
    sweep_work_[full_sweep_ ? 1 : 0] += static_cast<double>(control.work() - before);
    shortlist_credit_ += static_cast<double>(control.work() - before) *
                         (full_sweep_ ? schedule_.shortlist_share : -1);
  }
  while (idle_moves_ <= search_.picks().size() && sweeps_down_ < kMostSweepsDown) {
    if (control.work() >= work_limit) return false;
    idle_moves_ = move({}) ? 0 : idle_moves_ + 1;
  }
  return true;
}

Items Annealing::passed_best() const {
  return best_value_ > search_.value() + search_.tolerance() ? best_ : Items{};
}

}  // namespace smsm
