#include <map>
#include <memory>

#include "objectives/common/rows.hpp"
#include "objectives/facility/best_on_grid.hpp"
#include "objectives/facility/quadrature.hpp"
#include "support/compensated_sum.hpp"
#include "support/wide_simd.hpp"

namespace smsm {
namespace {

// Up to this many entries, a policy asks a continuous law itself for each excess, not its table.
constexpr std::size_t kMostExactEntries = 20'000;

// What was seen gives each target a sure floor, and pending draws go onto the grid.
class GridEvaluator final : public Evaluator {
 public:
  GridEvaluator(const FacilityLocation& objective, const Drawing& drawing)
      : Evaluator(objective.size()),
        objective_(objective),
        drawing_(drawing),
        benefits_(objective.matrix()),
        weights_(objective.weights()),
        best_(weights_.size()),
        remembered_(weights_.size()),
        floors_(weights_.size()),
        means_(weights_.size()),
        is_stale_(weights_.size()) {}

  std::size_t batch_size() const override { return benefits_.mean_row_size() >= 200 ? 4 : 1; }

  // Gains over floors alone are the true ones, and rise a little once a draw is pending.
  bool exact() const override { return seen_.empty(); }

 private:
  const OfferGrid& grid(Control& control) {
    if (!grid_)
      grid_ = std::make_unique<OfferGrid>(objective_, drawing_, OfferGrid::levels_for(benefits_),
                                          control);
    return *grid_;
  }

  void mark_stale(std::size_t t) {
    if (std::exchange(is_stale_[t], 1) == 0) stale_.push_back(t);
  }

  void raise_floors(Index item, double seen, Control& control) {
    benefits_.for_each_in_row(item, [&](std::size_t t, double benefit) {
      if (benefit * seen <= floors_[t]) return;
      floors_[t] = benefit * seen;
      mark_stale(t);
    });
    control.spend(2 * row_work(benefits_, item));
  }

  void update_floors(Index item, double seen_before, Control& control) {
    const double seen = seen_[item] = state(item).seen;
    if (seen > seen_before) return raise_floors(item, seen, control);
    if (seen == 0) seen_.erase(item);
    benefits_.for_each_in_row(item, [&](std::size_t t, double) {
      floors_[t] = 0;
      mark_stale(t);
    });
    for (const auto& [other, outcome] : seen_) raise_floors(other, outcome, control);
  }

  // Changes an item's draws at each of its targets for which `wanted` holds.
  template <class Wanted>
  void change(Index item, double from, double to, Control& control, const Wanted& wanted) {
    const OfferGrid::Law& law = grid_->law(item);
    if (law.size == 0) return;
    benefits_.visit_row(item, [&](const auto& row) {
      const Work work = static_cast<Work>(row.size) * (40 + grid_->window_size());
      parallel_for(control, row.size, work, [&](std::size_t begin, std::size_t end, int) {
        for (std::size_t k = begin; k < end; ++k) {
          const std::size_t t = row.target(k);
          if (row.value(k) < OfferGrid::kLeast || !wanted(t)) continue;
          best_[t].change(grid_->window(t), grid_->offer(law, t, row.value(k)), from, to);
        }
      });
    });
  }

  void rebuild_worn(Control& control) {
    std::vector<char> worn(best_.size());
    for (const std::size_t t : stale_) {
      if (best_[t].blank() || !best_[t].worn()) continue;
      worn[t] = 1;
      best_[t].clear();
    }
    for (const auto& [item, pending] : pending_)
      change(item, 0, pending.draws, control, [&](std::size_t t) { return worn[t] != 0; });
  }

  void update(Index item, ItemState from, Control& control) override {
    if (state(item).seen != from.seen) update_floors(item, from.seen, control);
    const double draws = state(item).draws;
    if (draws == from.draws) return;
    const OfferGrid::Law& law = grid(control).law(item);
    pending_[item] = {draws, draws * law.tail * total_benefit(item)};
    if (draws == 0) pending_.erase(item);
    change(item, from.draws, draws, control, [](std::size_t) { return true; });
    bool some_worn = false;
    grid_->for_each_offer(item, [&](std::size_t t, const OfferGrid::Offer&) {
      mark_stale(t);
      some_worn = some_worn || best_[t].worn();
    });
    if (some_worn) rebuild_worn(control);
  }

  void clear() override {
    for (BestOnGrid& best : best_) best.clear();
    std::fill(remembered_.begin(), remembered_.end(), Remembered{});
    std::fill(floors_.begin(), floors_.end(), 0);
    std::fill(means_.begin(), means_.end(), 0);
    std::fill(is_stale_.begin(), is_stale_.end(), 0);
    stale_.clear();
    seen_.clear();
    pending_.clear();
  }

  void refresh(Control& control) {
    const Work work = static_cast<Work>(stale_.size()) * (60 + 3 * grid_->window_size());
    parallel_for(control, stale_.size(), work, [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t k = begin; k < end; ++k) {
        const std::size_t t = stale_[k];
        means_[t] = best_[t].refresh(*grid_, grid_->window(t), floors_[t]);
        remembered_[t] = {best_[t].remembered(), weights_[t],
                          grid_->window(t).first - grid_->laws()[0].first};
        is_stale_[t] = 0;
      }
    });
    stale_.clear();
  }

  double compute_value(Control& control) override {
    if (!pending_.empty()) refresh(control);
    const std::vector<double>& means = pending_.empty() ? floors_ : means_;
    CompensatedSum value;
    for (std::size_t t = 0; t < means.size(); ++t) value.add(weights_[t] * means[t]);
    for (const auto& [item, pending] : pending_) value.add(pending.tail);
    control.spend(2 * static_cast<Work>(means.size()) + 10 * static_cast<Work>(pending_.size()));
    return value.value();
  }

  double total_benefit(Index item) const {
    if (!objective_.totals().empty()) return objective_.totals()[item];
    return sum_over_row(benefits_, item,
                        [w = weights_.data()](std::size_t t, double b) { return w[t] * b; });
  }

  // Whether a move's gain can be read off the state as it is.
  bool is_plain(const Move& move) const {
    const ItemState from = state(move.item);
    if (move.to.seen != from.seen) return false;
    return pending_.empty() ? move.to.draws <= 1 : std::floor(move.to.draws) + 2 >= from.draws;
  }

  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    for (std::size_t k = 0; k < moves.size(); ++k) {
      if (is_plain(moves[k])) continue;
      const ItemState from = state(moves[k].item);
      out[k] = -compute_value(control);
      set(moves[k].item, moves[k].to, control);
      out[k] += compute_value(control);
      set(moves[k].item, from, control);
    }
    const bool tabled = !drawing_.outcomes.finite() && benefits_.entries() > kMostExactEntries;
    Work passes = seen_.empty() ? 1 : tabled ? 12 : 60;
    if (!seen_.empty() && tabled) grid(control);
    if (!pending_.empty()) {
      refresh(control);
      passes = static_cast<Work>(objective_.closed_form_passes(drawing_)) *
               (benefits_.is_dense() ? 2 : 1);
    }
    for_each_row(benefits_, moves, passes, control, [&](std::size_t k, int) {
      const auto& [item, to] = moves[k];
      if (!is_plain(moves[k])) return;
      out[k] = pending_.empty() ? to.draws * gain_over_floors(item, tabled)
                                : gain_on_grid(item, state(item).draws, to.draws);
    });
  }

  double gain_over_floors(Index item, bool tabled) const {
    if (seen_.empty()) return drawing_.outcomes.excess(item, 0) * total_benefit(item);
    double gain = 0;
    benefits_.for_each_in_row(item, [&](std::size_t t, double benefit) {
      if (benefit == 0) return;
      const double level = floors_[t] / benefit;
      gain +=
          weights_[t] * benefit *
          (tabled ? grid_->excess(grid_->law(item), level) : drawing_.outcomes.excess(item, level));
    });
    return gain;
  }

  double gain_of_next_draw(Index item) const {
    const OfferGrid::Law& law = grid_->law(item);
    if (law.size == 0) return 0;
    if (grid_->laws().size() == 1)
      return benefits_.visit_row(item, [&](auto row) { return remembered_gain(law, row); });
    return widely_vectorized([&] {
      Lanes sums{};
      double rest = 0;
      double unopposed = 0;
      grid_->for_each_offer(item, [&](std::size_t t, const OfferGrid::Offer& offer) {
        if (!best_[t].blank())
          return best_[t].add_gain(grid_->window(t), offer, weights_[t], sums, rest);
        unopposed += weights_[t] * offer.benefit;
      });
      return total(sums) + rest + unopposed * law.partial_means[law.size];
    });
  }

  // The inner loop goes on while the gains are known, and calls nothing.
  template <class Row>
  double remembered_gain(const OfferGrid::Law& law, Row row) const {
    const GeometricLevels::Finder position = grid_->levels().finder();
    const Remembered* remembered = remembered_.data();
    double gain = 0;
    for (std::size_t k = 0; k < row.size; ++k) {
      for (; k < row.size; ++k) {
        if (row.value(k) < OfferGrid::kLeast) continue;
        const Remembered& own = remembered[row.target(k)];
        const auto [node, level, upper] = position(row.value(k));
        if (node < own.first) break;
        const double low = own.gains[node - own.first].load(std::memory_order_relaxed);
        const double high = own.gains[node - own.first + 1].load(std::memory_order_relaxed);
        if (std::min(low, high) < 0) break;
        gain += own.weight * (low + upper * (high - low));
      }
      if (k == row.size) break;
      const std::size_t t = row.target(k);
      gain += weights_[t] * (best_[t].blank()
                                 ? row.value(k) * law.partial_means[law.size]
                                 : best_[t].remembered_gain(grid_->window(t),
                                                            grid_->offer(law, t, row.value(k))));
    }
    return gain;
  }

  double gain_on_grid(Index item, double from, double to) const {
    const OfferGrid::Law& law = grid_->law(item);
    const double tail = (to - from) * law.tail * total_benefit(item);
    if (from == std::floor(from) && to >= from && to <= from + 1)
      return tail + (to - from) * gain_of_next_draw(item);
    double gain = tail;
    BestOnGrid nothing;
    grid_->for_each_offer(item, [&](std::size_t t, const OfferGrid::Offer& offer) {
      const bool blank = best_[t].blank();
      if (blank) {
        nothing = {};
        nothing.refresh(*grid_, grid_->window(t), 0);
      }
      gain += weights_[t] * (blank ? nothing : best_[t]).gain(grid_->window(t), offer, from, to);
    });
    return gain;
  }

  // Where a target's gains are, if all items share a law.
  struct Remembered {
    const std::atomic<double>* gains = nullptr;
    double weight = 0;
    Index first = kMaxIndex;  // The node of the benefit whose offset is 0.
  };

  struct Pending {
    double draws;
    double tail;  // What they add beyond the law's top level.
  };

  const FacilityLocation& objective_;
  Drawing drawing_;
  const Matrix& benefits_;
  const std::vector<double>& weights_;
  std::unique_ptr<OfferGrid> grid_;  // Built when it is first needed.

  std::map<Index, double> seen_;
  std::map<Index, Pending> pending_;
  std::vector<BestOnGrid> best_;
  std::vector<Remembered> remembered_;
  std::vector<double> floors_;
  std::vector<double> means_;
  std::vector<char> is_stale_;
  std::vector<std::size_t> stale_;
};

}  // namespace

std::unique_ptr<Evaluator> grid_evaluator(const FacilityLocation& objective,
                                          const Drawing& drawing) {
  return std::make_unique<GridEvaluator>(objective, drawing);
}

}  // namespace smsm
