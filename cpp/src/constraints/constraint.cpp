#include "smsm/constraints/constraint.hpp"

#include <algorithm>

#include "constraints/minimums.hpp"
#include "smsm/constraints/laminar.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

using Parts = std::vector<std::shared_ptr<const Constraint>>;

class IntersectionTracker final : public Tracker {
 public:
  using Maker = std::unique_ptr<Tracker> (Constraint::*)() const;

  explicit IntersectionTracker(const Parts& parts, Maker make = &Constraint::tracker) {
    for (const auto& part : parts) trackers_.push_back((*part.*make)());
  }

  bool can_add(Index item) override {
    return std::all_of(trackers_.begin(), trackers_.end(),
                       [item](const auto& tracker) { return tracker->can_add(item); });
  }
  void add(Index item) override {
    for (const auto& tracker : trackers_) tracker->add(item);
  }
  void remove(Index item) override {
    for (const auto& tracker : trackers_) tracker->remove(item);
  }
  void withdraw(Index item, Index draws) override {
    for (const auto& tracker : trackers_) tracker->withdraw(item, draws);
  }
  bool full() const override {
    return std::any_of(trackers_.begin(), trackers_.end(),
                       [](const auto& tracker) { return tracker->full(); });
  }

 private:
  std::vector<std::unique_ptr<Tracker>> trackers_;
};

class Intersection : public Constraint {
 public:
  explicit Intersection(Parts parts) : parts_(std::move(parts)) {
    std::stable_sort(parts_.begin(), parts_.end(), [](const auto& a, const auto& b) {
      return a->query_work() < b->query_work();
    });
    for (const auto& part : parts_) collect_minimums(*part, minimums_);
  }

  Kind kind() const override { return Kind::kIntersection; }
  Index size() const override {
    Index size = kAnySize;
    for (const auto& part : parts_) size = std::max(size, part->size());
    return size;
  }
  void require_size(Index n_items) const override {
    for (const auto& part : parts_) part->require_size(n_items);
  }
  std::unique_ptr<Tracker> tracker() const override {
    return std::make_unique<IntersectionTracker>(parts_);
  }
  std::unique_ptr<Tracker> bounding_tracker() const override {
    return std::make_unique<IntersectionTracker>(parts_, &Constraint::bounding_tracker);
  }
  Index most_draws() const override {
    Index most = kMaxIndex;
    for (const auto& part : parts_) most = std::min(most, part->most_draws());
    return most;
  }
  Work query_work() const override { return parts_.back()->query_work(); }
  bool native() const override {
    return std::all_of(parts_.begin(), parts_.end(),
                       [](const auto& part) { return part->native(); });
  }
  Span<const std::shared_ptr<const Constraint>> parts() const override { return parts_; }
  Span<const std::shared_ptr<const Minimums>> minimums() const override { return minimums_; }

 private:
  Parts parts_;
  std::vector<std::shared_ptr<const Minimums>> minimums_;
};

// A matroid with a limit on its total is one matroid.
class Truncation final : public Intersection {
 public:
  using Intersection::Intersection;
  Kind kind() const override { return Kind::kMatroid; }
  Span<const std::shared_ptr<const Constraint>> parts() const override { return {}; }
};

bool is_total_limit(const Constraint& constraint) {
  return constraint.nested_limits() != nullptr && constraint.nested_limits()->parent.size() == 1;
}

std::shared_ptr<const Constraint> as_one_matroid(const std::shared_ptr<const Constraint>& first,
                                                 const std::shared_ptr<const Constraint>& second) {
  if (std::optional<Laminar> both = Laminar::join(*first, *second)) {
    return std::make_shared<Laminar>(std::move(*both));
  }
  const bool truncates = is_total_limit(*first) || is_total_limit(*second);
  if (!truncates || !first->is_matroid() || !second->is_matroid()) return nullptr;
  return std::make_shared<Truncation>(Parts{first, second});
}

// Joins `part` to every part that it can, so that a total limit tightens each of them.
void add_part(Parts& parts, const std::shared_ptr<const Constraint>& part) {
  bool joined = false;
  for (auto& other : parts) {
    if (auto both = as_one_matroid(other, part)) {
      other = std::move(both);
      joined = true;
    }
  }
  if (!joined) parts.push_back(part);
}

}  // namespace

Constraint::Kind Constraint::kind() const {
  if (!parts().empty()) return Kind::kIntersection;
  return budget_shares().empty() ? Kind::kMatroid : Kind::kBudget;
}

void Constraint::require_size(Index n_items) const {
  if (size() == kAnySize || size() == n_items) return;
  refuse("constraint describes ", size(), " items but the objective has ", n_items);
}

std::shared_ptr<const Constraint> intersect(const std::shared_ptr<const Constraint>& first,
                                            const std::shared_ptr<const Constraint>& second) {
  if (!first || !second) refuse("a constraint to intersect is null");
  if (first->size() != kAnySize && second->size() != kAnySize && first->size() != second->size()) {
    refuse("one constraint describes ", first->size(), " items but the other ", second->size());
  }
  Parts parts;
  for (const auto& side : {as_stated(first), as_stated(second)}) {
    if (side->parts().empty()) add_part(parts, side);
    for (const auto& part : side->parts()) add_part(parts, part);
  }
  return parts.size() == 1 ? parts.front() : std::make_shared<Intersection>(std::move(parts));
}

}  // namespace smsm
