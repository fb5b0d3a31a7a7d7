#include "constraints/completion_search.hpp"

#include <algorithm>
#include <optional>
#include <set>

namespace smsm {
namespace {

// How many questions one search may put to the limits: for the problem's first plan, and for each
// later item. Where questions are dear, as in user code, there are fewer, down to the last figure.
constexpr Work kFirstPlanQuestions = 30'000'000;
constexpr Work kItemQuestions = 200'000;
constexpr Work kLeastQuestions = 5'000;

// Taking an item and giving it back costs about as much as this many questions.
constexpr Work kQuestionsPerChange = 20;

Work affordable_questions(Work questions, const Constraint& tests) {
  return std::max(10 * questions / std::max<Work>(tests.query_work(), 10), kLeastQuestions);
}

}  // namespace

// Holds a set, and looks for draws that complete it, one group after another.
class CompletionSearch::Backtracking {
 public:
  enum class Result : std::uint8_t { kFound, kImpossible, kUndecided };

  explicit Backtracking(const CompletionSearch& search)
      : quotas_(search.quotas_),
        tracker_(search.tests_.tracker()),
        surplus_(search.stated_),
        room_(search.limits_),
        order_(search.order_) {}

  Tracker& tracker() { return *tracker_; }
  const Surplus& surplus() const { return surplus_; }
  Index room(Index item) const { return room_[item]; }
  std::vector<std::size_t>& order() { return order_; }
  /// How many groups of `order` the last failure involved.
  std::size_t groups_reached() const { return deepest_ + 1; }
  const Items& completion() const { return taken_; }
  Work questions() const { return questions_; }

  void add(Index item) {
    tracker_->add(item);
    surplus_.add(item);
    --room_[item];
  }
  void remove(Index item) {
    tracker_->remove(item);
    surplus_.add(item, -1);
    ++room_[item];
  }
  void withdraw(Index item, Index draws) {
    tracker_->withdraw(item, draws);
    room_[item] -= draws;
    surplus_.for_each_group(item, [&](std::size_t group) {
      std::int64_t missing = -surplus_.of(group);
      for (const Index member : quotas_[group].members) missing -= room_[member];
      if (missing > 0) surplus_.waive(group, static_cast<Index>(missing));
    });
  }

  // A caller may never ask again about an item that was refused, so no completion may rest on it.
  void shun(Index item) { shunned_.insert(item); }
  void shun_none() { shunned_.clear(); }
  bool shuns_any() const { return !shunned_.empty(); }

  // First keeps what it can of `hint`. Then it restarts with ever longer searches, each with the
  // group that stopped the last one in front.
  Result complete(const Items& hint, Work allowance) {
    const Work end = questions_ + allowance;
    if (!hint.empty() && attempt(hint, 0) == Result::kFound) return Result::kFound;
    for (Work length = kQuestionsPerChange;; length += length / 4) {
      const Result result = attempt({}, std::min(length, end - questions_));
      if (result != Result::kUndecided || questions_ >= end) return result;
      const auto blocked = order_.begin() + static_cast<std::ptrdiff_t>(deepest_);
      std::rotate(order_.begin(), blocked, blocked + 1);
    }
  }

 private:
  struct Choice {
    std::size_t place;  // In `order_`.
    std::size_t member;
  };

  bool try_take(Index item) {
    ++questions_;
    if (room_[item] <= 0 || !tracker_->can_add(item) || shunned_.count(item) > 0) return false;
    questions_ += kQuestionsPerChange;
    add(taken_.emplace_back(item));
    return true;
  }

  Result attempt(const Items& hint, Work allowance) {
    taken_.clear();
    for (const Index item : hint) {
      if (surplus_.wants(item)) try_take(item);
    }
    const Result result = descend(questions_ + allowance);
    for (auto item = taken_.rbegin(); item != taken_.rend(); ++item) remove(*item);
    return result;
  }

  Result descend(Work end) {
    std::vector<Choice> choices;
    Choice next{0, 0};
    deepest_ = 0;
    for (;;) {
      while (next.place < order_.size() && surplus_.of(order_[next.place]) >= 0) {
        next = {next.place + 1, 0};
      }
      if (next.place == order_.size()) return Result::kFound;
      const Items& members = quotas_[order_[next.place]].members;
      while (next.member < members.size() && !try_take(members[next.member])) ++next.member;
      if (next.member < members.size()) {
        choices.push_back(next);
        continue;
      }
      deepest_ = std::max(deepest_, next.place);
      if (choices.empty()) return Result::kImpossible;
      if (questions_ >= end) return Result::kUndecided;
      next = {choices.back().place, choices.back().member + 1};
      choices.pop_back();
      remove(taken_.back());
      taken_.pop_back();
    }
  }

  const std::vector<Quota>& quotas_;
  std::unique_ptr<Tracker> tracker_;
  Surplus surplus_;
  Items room_;
  std::vector<std::size_t> order_;
  std::size_t deepest_ = 0;
  Items taken_;
  std::set<Index> shunned_;
  Work questions_ = 0;
};

// The held draws and the reserved ones together are feasible and meet the minimums, unless `lost_`.
class CompletionSearch::CompletionTracker final : public Tracker {
 public:
  explicit CompletionTracker(const CompletionSearch& search)
      : search_(search),
        held_(search),
        plan_(search.stated_.tracker()),
        plan_surplus_(search.stated_),
        reserved_(search.limits_.size()) {
    start_anew();
  }

  bool can_add(Index item) override {
    if (reserved_[item] > 0) return true;
    if (!held_.tracker().can_add(item)) return false;
    if (lost_ || plan_->can_add(item) || find_replaceable(item)) return true;
    held_.add(item);
    const Result result = complete();
    held_.remove(item);
    if (result == Result::kUndecided || (result == Result::kImpossible && held_.shuns_any())) {
      ++undecided_;
      held_.shun(item);
    }
    completed_item_ = result == Result::kFound ? item : kNoItem;
    return result == Result::kFound;
  }

  void add(Index item) override {
    const bool completed = std::exchange(completed_item_, kNoItem) == item;
    ++draws_;
    held_.add(item);
    if (reserved_[item] > 0) {
      forget(item);
      return;
    }
    if (lost_ || !plan_->can_add(item)) {
      const std::optional<Index> replaced = find_replaceable(item);
      if (!replaced) return replan(item, completed || complete() == Result::kFound);
      release(*replaced);
    }
    enter(item);
    release_spare();
  }

  void remove(Index item) override {
    completed_item_ = kNoItem;
    held_.remove(item);
    held_.shun_none();
    ++reserved_[reserve_.emplace_back(item)];
    if (!plan_surplus_.needs(item)) release(item);
    if (--draws_ == 0 && !withdrawn_) return start_anew();
    if (lost_) replan(kNoItem, complete() == Result::kFound);
  }

  bool full() const override { return reserve_.empty() && plan_->full(); }

  void withdraw(Index item, Index draws) override {
    completed_item_ = kNoItem;
    withdrawn_ = true;
    held_.withdraw(item, draws);
    if (reserved_[item] > held_.room(item)) replan(kNoItem, complete() == Result::kFound);
  }

 private:
  using Result = Backtracking::Result;
  static constexpr Index kNoItem = -1;

  // An empty tracker has no memory, so that the runs of a simulation do not affect one another.
  void start_anew() {
    while (!reserve_.empty()) release(reserve_.back());
    for (const Index item : search_.first_plan_) enter_reserve(item);
    held_.order() = search_.order_;
    allowance_ = affordable_questions(kItemQuestions, search_.tests_);
    lost_ = false;
  }

  // Each search that runs out halves the next one's allowance, since more are likely to follow.
  Result complete() {
    const Work before = held_.questions();
    const Result result = held_.complete(reserve_, allowance_);
    search_work_ += (held_.questions() - before) * search_.tests_.query_work();
    if (result == Result::kUndecided) allowance_ = std::max(allowance_ / 2, kLeastQuestions);
    return result;
  }

  // A reserved draw whose place the item can take.
  std::optional<Index> find_replaceable(Index item) {
    std::optional<Index> found;
    plan_surplus_.add(item);
    for (std::size_t k = 0; k < reserve_.size() && !found; ++k) {
      if (plan_surplus_.needs(reserve_[k])) continue;
      plan_->remove(reserve_[k]);
      if (plan_->can_add(item)) found = reserve_[k];
      plan_->add(reserve_[k]);
      search_work_ += kQuestionsPerChange * search_.tests_.query_work();
    }
    plan_surplus_.add(item, -1);
    search_work_ += 3 * static_cast<Work>(reserve_.size());
    return found;
  }

  // Replaces the reserve with the latest completion, after `added` has joined the held draws.
  void replan(Index added, bool found) {
    while (!reserve_.empty()) release(reserve_.back());
    if (added != kNoItem) enter(added);
    lost_ = !found;
    if (lost_) return;
    for (const Index item : held_.completion()) enter_reserve(item);
  }

  void enter(Index item) {
    plan_->add(item);
    plan_surplus_.add(item);
  }
  void enter_reserve(Index item) {
    enter(item);
    ++reserved_[reserve_.emplace_back(item)];
  }
  void forget(Index item) {
    --reserved_[item];
    *std::find(reserve_.rbegin(), reserve_.rend(), item) = reserve_.back();
    reserve_.pop_back();
  }
  void release(Index item) {
    forget(item);
    plan_->remove(item);
    plan_surplus_.add(item, -1);
  }
  void release_spare() {
    for (std::size_t k = reserve_.size(); k-- > 0;) {
      if (!plan_surplus_.needs(reserve_[k])) release(reserve_[k]);
    }
  }

  const CompletionSearch& search_;
  Backtracking held_;
  std::unique_ptr<Tracker> plan_;  // The held draws and the reserved ones.
  Surplus plan_surplus_;
  Items reserve_;
  Items reserved_;                  // How often each item is in `reserve_`.
  Index completed_item_ = kNoItem;  // Whose completion `held_` has just found.
  Index draws_ = 0;
  Work allowance_ = 0;
  bool lost_ = false;  // No completion is known. The tests alone then answer.
  bool withdrawn_ = false;
};

CompletionSearch::CompletionSearch(const Constraint& stated, const Constraint& tests, Items limits,
                                   const Items& include)
    : stated_(stated),
      tests_(tests),
      limits_(std::move(limits)),
      quotas_(quotas_of(stated.minimums(), limits_)) {
  for (std::size_t group = 0; group < quotas_.size(); ++group) {
    if (quotas_[group].minimum > 0) order_.push_back(group);
  }
  std::stable_sort(order_.begin(), order_.end(), [&](std::size_t a, std::size_t b) {
    return quotas_[a].members.size() * quotas_[b].minimum <
           quotas_[b].members.size() * quotas_[a].minimum;
  });
  // The items that take the least from the others are tried first.
  std::vector<double> burden(limits_.size());
  for (const auto& part : stated.parts()) {
    const Span<const double> shares = part->budget_shares();
    for (std::size_t item = 0; item < shares.size(); ++item) burden[item] += shares[item];
    for (const Items& clique : part->cliques()) {
      for (const Index item : clique) burden[item] += 1 / static_cast<double>(burden.size());
    }
  }
  for (Quota& quota : quotas_) {
    std::stable_sort(quota.members.begin(), quota.members.end(),
                     [&](Index a, Index b) { return burden[a] < burden[b]; });
  }

  Backtracking search(*this);
  for (const Index item : include) search.add(item);
  const auto result = search.complete({}, affordable_questions(kFirstPlanQuestions, tests));
  order_ = search.order();
  if (result == Backtracking::Result::kFound) {
    first_plan_ = include;
    first_plan_.insert(first_plan_.end(), search.completion().begin(), search.completion().end());
    return;
  }
  std::vector<Quota> involved;
  for (std::size_t k = 0; k < search.groups_reached(); ++k) involved.push_back(quotas_[order_[k]]);
  const bool proven = result == Backtracking::Result::kImpossible;
  refuse_minimums(involved,
                  proven ? "cannot be met beside the other limits"
                         : "could not be met beside the other limits in a long search",
                  proven);
}

std::unique_ptr<Tracker> CompletionSearch::tracker() const {
  return std::make_unique<CompletionTracker>(*this);
}

}  // namespace smsm
