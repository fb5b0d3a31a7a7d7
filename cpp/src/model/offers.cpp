#include "model/offers.hpp"

#include <optional>

namespace smsm {

// A limit that does not count some draws of each item.
class WaivingTracker final : public Tracker {
 public:
  WaivingTracker(const Constraint& limit, Items waived)
      : limit_(limit.tracker()), waived_(std::move(waived)), counted_(waived_) {
    for (Index& draws : counted_) draws = -draws;
  }

  bool can_add(Index item) override { return counted_[item] < 0 || limit_->can_add(item); }
  void add(Index item) override {
    if (counted_[item]++ >= 0) limit_->add(item);
  }
  void remove(Index item) override {
    if (--counted_[item] >= 0) limit_->remove(item);
  }
  void waive(Index item, Index change) {
    waived_[item] += change;
    change > 0 ? remove(item) : add(item);
  }

  const Items& waived() const { return waived_; }
  bool places_are_full() const { return limit_->full(); }

 private:
  std::unique_ptr<Tracker> limit_;
  Items waived_;
  Items counted_;  // The draws held, less those waived.
};

namespace {

// The same as a constraint, for sets that hold the waived draws. For those, nested limits are just
// wider, which lets minimums be met without a search.
class Waiving final : public Constraint {
 public:
  Waiving(const Constraint& limit, Items waived) : limit_(limit), waived_(std::move(waived)) {
    if (limit.nested_limits() == nullptr) return;
    NestedLimits& wider = widened_.emplace(*limit.nested_limits());
    for (Index item = 0; item < static_cast<Index>(waived_.size()); ++item) {
      for (Index set = wider.set_of(item); set >= 0 && waived_[item] > 0; set = wider.parent[set])
        wider.capacity[set] += std::min(waived_[item], kMaxIndex - wider.capacity[set]);
    }
  }

  Kind kind() const override { return widened_ ? Kind::kMatroid : Kind::kIndependenceSystem; }
  Index size() const override { return limit_.size(); }
  std::unique_ptr<Tracker> tracker() const override {
    return std::make_unique<WaivingTracker>(limit_, waived_);
  }
  Work query_work() const override { return limit_.query_work(); }
  bool native() const override { return limit_.native(); }
  const NestedLimits* nested_limits() const override { return widened_ ? &*widened_ : nullptr; }

 private:
  const Constraint& limit_;
  Items waived_;
  std::optional<NestedLimits> widened_;
};

}  // namespace

// While a minimum is unmet, what would meet it must fit both limits at once. That takes a tracker
// of the two together, which is made anew after each failure.
class OfferTracker final : public Tracker {
 public:
  explicit OfferTracker(const Problem& problem)
      : problem_(problem),
        tries_(problem.tries()->tracker()),
        places_(*problem.successes(), Items(problem.size())),
        surplus_(problem.constraint()) {}

  bool can_add(Index item) override {
    if (!tries_->can_add(item) || !places_.can_add(item)) return false;
    if (meets_minimums()) return true;
    if (!together_) bring_together();
    const std::int64_t before = together_->undecided();
    const bool fits = together_->can_add(item);
    undecided_ += together_->undecided() - before;
    search_work_ += together_->take_search_work();
    return fits;
  }
  void add(Index item) override {
    tries_->add(item);
    places_.add(item);
    surplus_.add(item);
    held_.push_back(item);
    if (together_) together_->add(item);
  }
  void remove(Index item) override {
    tries_->remove(item);
    places_.remove(item);
    surplus_.add(item, -1);
    held_.erase(std::next(std::find(held_.rbegin(), held_.rend(), item)).base());
    if (together_) together_->remove(item);
  }
  void withdraw(Index item, Index draws) override {
    withdrawn_.emplace_back(item, draws);
    if (together_) together_->withdraw(item, draws);
  }
  bool full() const override { return tries_->full() || places_.places_are_full(); }

  void waive(Index item, Index change) {
    places_.waive(item, change);
    failures_ += change;
    together_.reset();
  }
  Index waived(Index item) const { return places_.waived()[item]; }
  bool out_of_tries() const { return tries_->full(); }
  bool meets_minimums() const { return problem_.constraint().minimums().empty() || surplus_.met(); }

 private:
  void bring_together() {
    together_ = (failures_ > 0 ? *(both_ = waiving_failures()) : problem_.constraint()).tracker();
    for (const auto& [item, draws] : withdrawn_) together_->withdraw(item, draws);
    for (const Index item : held_) together_->add(item);
    search_work_ += 1000 + 20 * Work{problem_.size()};
  }

  std::shared_ptr<const Constraint> waiving_failures() const {
    std::shared_ptr<const Constraint> both = problem_.tries();
    const auto add_limit = [&](const Constraint& limit) {
      both = intersect(both, std::make_shared<Waiving>(limit, places_.waived()));
    };
    if (problem_.successes()->parts().empty()) add_limit(*problem_.successes());
    for (const auto& part : problem_.successes()->parts()) add_limit(*part);
    Items limits(problem_.size());
    for (Index item = 0; item < problem_.size(); ++item) limits[item] = problem_.limit(item);
    return completable(both, limits, {});
  }

  const Problem& problem_;
  std::unique_ptr<Tracker> tries_;
  WaivingTracker places_;
  Surplus surplus_;
  Items held_;
  std::vector<std::pair<Index, Index>> withdrawn_;
  std::int64_t failures_ = 0;
  std::shared_ptr<const Constraint> both_;
  std::unique_ptr<Tracker> together_;
};

PolicySelection::PolicySelection(const Problem& problem, Control& control)
    : PolicySelection(problem,
                      problem.successes() ? std::make_unique<OfferTracker>(problem)
                                          : problem.constraint().tracker(),
                      control) {}

PolicySelection::PolicySelection(const Problem& problem, std::unique_ptr<Tracker> tracker,
                                 Control& control)
    : OfferView{dynamic_cast<OfferTracker*>(tracker.get())},
      Selection(problem, std::move(tracker), problem.constraint().query_work(), control) {}

void PolicySelection::waive(Index item, Index change) {
  if (offers_ != nullptr) offers_->waive(item, change);
}

Index PolicySelection::waived(Index item) const {
  return offers_ != nullptr ? offers_->waived(item) : 0;
}

bool PolicySelection::can_add_failure(Index item) {
  waive(item);
  const bool fits = can_add(item);
  waive(item, -1);
  return fits;
}

bool PolicySelection::out_of_tries() const {
  return offers_ != nullptr ? offers_->out_of_tries() : full();
}

bool PolicySelection::may_widen() const { return offers_ != nullptr && !offers_->meets_minimums(); }

void PolicySelection::start_anew() {
  const Items held = items();
  clear();
  for (const Index item : held) {
    if (waived(item) > 0) waive(item, -1);
  }
}

}  // namespace smsm
