#pragma once

#include <algorithm>
#include <iterator>

#include "constraints/minimums.hpp"
#include "smsm/problem.hpp"

namespace smsm {

/// A feasible set of draws under all of a problem's rules. It starts empty.
class Selection {
 public:
  Selection(const Problem& problem, Control& control)
      : Selection(problem, problem.constraint().tracker(), problem.constraint().query_work(),
                  control) {}
  /// With another tracker in place of the constraint's own.
  Selection(const Problem& problem, std::unique_ptr<Tracker> tracker, Work query_work,
            Control& control)
      : problem_(problem),
        control_(&control),
        tracker_(std::move(tracker)),
        query_work_(query_work),
        surplus_(problem.constraint()),
        room_(problem.size()) {
    for (Index item = 0; item < problem.size(); ++item) room_[item] = problem.limit(item);
  }

  /// For a selection that outlives the call that made it.
  void charge(Control& control) { control_ = &control; }

  bool can_add(Index item) {
    if (room_[item] <= 0) return false;
    control_->spend(query_work_ + tracker_->take_search_work());
    return tracker_->can_add(item);
  }
  Work query_work() const { return query_work_; }
  bool full() const { return tracker_->full(); }
  /// How often `can_add` has refused an item without proof.
  std::int64_t undecided() const { return tracker_->undecided(); }

  /// Whether it misses a minimum that it would cost something to meet. Without fixed costs a set
  /// is worth no more than its completion, so it may stand for that.
  bool is_short() const { return problem_.has_fixed_costs() && !surplus_.met(); }
  /// Whether one of the item's groups is below its minimum.
  bool wants(Index item) const { return surplus_.wants(item); }

  void add(Index item) {
    tracker_->add(item);
    surplus_.add(item);
    --room_[item];
    items_.push_back(item);
  }
  void add(Span<const Index> items) {
    for (const Index item : items) add(item);
  }
  bool try_add(Index item) {
    if (!can_add(item)) return false;
    add(item);
    return true;
  }

  /// Quickest for an item that was added lately.
  void remove(Index item) {
    tracker_->remove(item);
    surplus_.add(item, -1);
    ++room_[item];
    *std::find(items_.rbegin(), items_.rend(), item) = items_.back();
    items_.pop_back();
  }
  void clear() {
    while (!items_.empty()) remove(items_.back());
  }

  /// Adds whatever fits, from the lowest index up. With fixed costs it only meets the minimums.
  void fill() {
    if (problem_.has_fixed_costs()) {
      meet_minimums();
      return;
    }
    for (Index item = 0; item < problem_.size() && !full();) item += try_add(item) ? 0 : 1;
  }
  /// Adds the cheapest draws that the minimums want, and returns whether that has met them.
  bool meet_minimums();

  /// Allows at most `draws` more of the item.
  void restrict(Index item, Index draws) { room_[item] = std::min(room_[item], draws); }

  /// Allows no more draws of the item, and meets minimums without them.
  void withdraw(Index item) { tracker_->withdraw(item, std::exchange(room_[item], 0)); }

  /// How many more draws of the item its own limit allows.
  Index room(Index item) const { return room_[item]; }

  /// In the order of adding, unless some were removed.
  const Items& items() const { return items_; }

 private:
  const Problem& problem_;
  Control* control_;
  std::unique_ptr<Tracker> tracker_;
  Work query_work_;
  Surplus surplus_;
  Items room_;
  Items items_;
};

/// Each item of a list once, in rising order, in the state of having that many draws.
inline std::vector<Move> as_states(Items items) {
  std::sort(items.begin(), items.end());
  std::vector<Move> states;
  for (const Index item : items) {
    if (states.empty() || states.back().item != item) states.push_back({item, {}});
    ++states.back().to.draws;
  }
  return states;
}

/// The fixed costs of the draws that these states leave unknown.
double spent_on(const Problem& problem, Span<const Move> states);

/// The draws of `first` that `second` lacks, in rising order.
inline Items difference(Items first, Items second) {
  std::sort(first.begin(), first.end());
  std::sort(second.begin(), second.end());
  Items rest;
  std::set_difference(first.begin(), first.end(), second.begin(), second.end(),
                      std::back_inserter(rest));
  return rest;
}

/// What one more draw of each of `items` would gain.
inline std::vector<double> next_draw_gains(Evaluator& evaluator, Span<const Index> items,
                                           Control& control) {
  std::vector<Move> moves;
  moves.reserve(items.size());
  for (const Index item : items) moves.push_back({item, evaluator.state(item).plus(1)});
  std::vector<double> gains(items.size());
  evaluator.gains(moves, gains.data(), control);
  return gains;
}

/// Takes an evaluator from one plan to another, changing only what differs.
inline void change_plan(Evaluator& evaluator, const Items& from, const Items& to,
                        Control& control) {
  for (const auto& [item, more] : as_states(difference(to, from))) {
    evaluator.add_draws(item, more.draws, control);
  }
  for (const auto& [item, fewer] : as_states(difference(from, to))) {
    evaluator.add_draws(item, -fewer.draws, control);
  }
}

}  // namespace smsm
