#include "constraints/minimums.hpp"

#include <algorithm>

#include "constraints/completion_search.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

constexpr std::size_t kMostGroupsNamed = 10;

template <class Describe>
std::string list_groups(std::size_t count, const Describe& describe) {
  std::string list;
  for (std::size_t k = 0; k < std::min(count, kMostGroupsNamed); ++k) {
    list += text(k > 0 ? ", " : "", describe(k));
  }
  return count > kMostGroupsNamed ? text(list, " and ", count - kMostGroupsNamed, " more") : list;
}

// Each part is tested by itself, which is necessary for a completion. That is sufficient for nested
// limits alone, and for one level of groups with one budget, whose cheapest completion is also the
// smallest. Anything else takes a search.
class Completable final : public Constraint {
 public:
  Completable(std::shared_ptr<const Constraint> stated, const Items& limits, const Items& include)
      : stated_(std::move(stated)) {
    const Span<const std::shared_ptr<const Constraint>> parts = stated_->parts();
    if (parts.empty()) add_part(stated_, limits);
    for (const auto& part : parts) add_part(part, limits);

    const std::unique_ptr<Tracker> tested = tests_->tracker();
    for (const Index item : include) {
      if (!tested->can_add(item)) refuse_beside(include, limits);
      tested->add(item);
    }
    if (parts.empty() || is_groups_and_budget()) return;
    search_ = std::make_unique<CompletionSearch>(*stated_, *tests_, limits, include);
  }

  const std::shared_ptr<const Constraint>& stated() const { return stated_; }

  Kind kind() const override {
    return parts_.size() == 1 ? Kind::kMatroid : Kind::kIndependenceSystem;
  }
  Index size() const override { return stated_->size(); }
  std::unique_ptr<Tracker> tracker() const override {
    return search_ ? search_->tracker() : tests_->tracker();
  }
  Index most_draws() const override { return stated_->most_draws(); }
  Work query_work() const override { return stated_->query_work(); }
  bool native() const override { return stated_->native(); }
  Span<const std::shared_ptr<const Constraint>> parts() const override {
    if (parts_.size() == 1) return {};
    return parts_;
  }
  Span<const std::shared_ptr<const Minimums>> minimums() const override {
    return stated_->minimums();
  }

 private:
  void add_part(std::shared_ptr<const Constraint> part, const Items& limits) {
    if (part->nested_limits() != nullptr && !part->minimums().empty()) {
      part = nested_with_minimums(part, stated_->most_draws(), limits);
    }
    parts_.push_back(part);
    if (part->budget_shares().empty()) return add_test(part);
    for (const auto& groups : minimums()) add_test(budget_with_minimums(part, groups, limits));
  }
  void add_test(const std::shared_ptr<const Constraint>& test) {
    tests_ = tests_ ? intersect(tests_, test) : test;
  }

  bool is_groups_and_budget() const {
    if (parts_.size() != 2 || minimums().size() != 1) return false;
    const auto is_simple = [](const auto& part) {
      const NestedLimits* limits = part->nested_limits();
      if (limits == nullptr || part->minimums().empty()) return part->kind() == Kind::kBudget;
      return *std::max_element(limits->parent.begin(), limits->parent.end()) <= 0;
    };
    return std::all_of(stated_->parts().begin(), stated_->parts().end(), is_simple);
  }

  [[noreturn]] void refuse_beside(const Items& include, const Items& limits) const {
    Surplus surplus(*stated_);
    surplus.add(include);
    std::vector<Quota> quotas = quotas_of(minimums(), limits);
    for (std::size_t k = 0; k < quotas.size(); ++k) {
      if (surplus.of(k) >= 0) quotas[k].minimum = 0;
    }
    refuse_minimums(quotas, "cannot be met in the room that include leaves");
  }

  std::shared_ptr<const Constraint> stated_;
  std::vector<std::shared_ptr<const Constraint>> parts_;
  std::shared_ptr<const Constraint> tests_;
  std::unique_ptr<CompletionSearch> search_;
};

}  // namespace

std::shared_ptr<const Constraint> completable(const std::shared_ptr<const Constraint>& stated,
                                              const Items& limits, const Items& include) {
  for (const Quota& quota : quotas_of(stated->minimums(), limits)) {
    std::int64_t draws = 0;
    for (const Index item : quota.members) draws += limits[item];
    if (draws >= quota.minimum) continue;
    refuse_minimums({quota}, text("cannot be met: it has ", draws, " to pick from"));
  }
  return std::make_shared<Completable>(stated, limits, include);
}

std::shared_ptr<const Constraint> as_stated(const std::shared_ptr<const Constraint>& constraint) {
  const auto* made = dynamic_cast<const Completable*>(constraint.get());
  return made != nullptr ? made->stated() : constraint;
}

void collect_minimums(const Constraint& constraint,
                      std::vector<std::shared_ptr<const Minimums>>& all) {
  for (const auto& minimums : constraint.minimums()) {
    if (std::find(all.begin(), all.end(), minimums) == all.end()) all.push_back(minimums);
  }
}

Surplus::Surplus(const Constraint& constraint) : minimums_(constraint.minimums()) {
  for (const auto& minimums : minimums_) {
    for (const Index count : minimums->counts) surplus_.push_back(-count);
  }
}

Index Surplus::least(Index item) const {
  Index lowest = kMaxIndex;
  for_each_group(item, [&](std::size_t group) { lowest = std::min(lowest, surplus_[group]); });
  return lowest;
}

bool Surplus::met() const {
  return std::all_of(surplus_.begin(), surplus_.end(), [](Index draws) { return draws >= 0; });
}

void Surplus::require_met(const std::string& name) const {
  std::vector<std::string> short_groups;
  std::size_t group = 0;
  for (const auto& minimums : minimums_) {
    for (std::size_t k = 0; k < minimums->counts.size(); ++k, ++group) {
      if (surplus_[group] >= 0) continue;
      short_groups.push_back(text(minimums->names[k], " (", minimums->counts[k] + surplus_[group],
                                  " of ", minimums->counts[k], ")"));
    }
  }
  if (short_groups.empty()) return;
  refuse(name, " falls short of the minimum of the group", short_groups.size() > 1 ? "s " : " ",
         list_groups(short_groups.size(), [&](std::size_t k) { return short_groups[k]; }));
}

bool meets_minimums(const Constraint& constraint, Span<const Index> items) {
  Surplus surplus(constraint);
  surplus.add(items);
  return surplus.met();
}

std::vector<Quota> quotas_of(Span<const std::shared_ptr<const Minimums>> minimums,
                             const Items& limits) {
  std::vector<Quota> quotas;
  for (const auto& groups : minimums) {
    const std::size_t first = quotas.size();
    for (std::size_t k = 0; k < groups->counts.size(); ++k) {
      quotas.push_back({groups->names[k], groups->counts[k], {}});
    }
    for (Index item = 0; item < static_cast<Index>(limits.size()); ++item) {
      if (limits[item] > 0) quotas[first + groups->groups[item]].members.push_back(item);
    }
  }
  return quotas;
}

void refuse_minimums(const std::vector<Quota>& quotas, const std::string& why, bool proven) {
  std::vector<const Quota*> named;
  for (const Quota& quota : quotas) {
    if (quota.minimum > 0) named.push_back(&quota);
  }
  const auto describe = [&](std::size_t k) {
    return text(named[k]->name, " (", named[k]->minimum, ")");
  };
  throw UnmetMinimums(
      text(named.size() == 1 ? "the minimum of the group " : "the minimums of the groups ",
           list_groups(named.size(), describe), " ", why),
      proven);
}

}  // namespace smsm
