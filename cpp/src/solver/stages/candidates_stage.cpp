#include "solver/stages/stages.hpp"

namespace smsm {
namespace {

struct RankedItem {
  double rank;
  Index item;

  bool operator<(const RankedItem& other) const {
    return rank != other.rank ? rank > other.rank : item < other.item;
  }
};

std::vector<RankedItem> in_random_order(const SearchState& state) {
  const Stream stream = Stream(state.expectations.options().seed, Purpose::kPerturbation).fork(0);
  std::vector<RankedItem> ranked;
  for (Index item = 0; item < state.problem.size(); ++item) {
    if (state.problem.limit(item) > 0) ranked.push_back({stream.uniform(item), item});
  }
  return ranked;
}

// The items of a better plan share the gap between them, so one of them seldom takes much of it.
std::vector<RankedItem> by_reduced_cost(const SearchState& state, double least_count,
                                        Control& control) {
  const SearchParameters::CandidateChoice& p = state.parameters.candidates;
  const DualSolution& solution = state.dual()->solution();
  const std::vector<double> estimate =
      state.twins().canonical(state.dual()->volume().primal_estimate());
  const double picks = std::max(static_cast<double>(state.incumbent().items().size()), 1.0);
  const double growth = std::pow(std::max(state.work() / state.default_work, 1.0), p.span_growth);
  const double span = (state.dual_settled() ? p.cost_span : 0) * growth *
                      std::abs(solution.bound - state.incumbent().value()) / picks;
  std::vector<RankedItem> ranked;
  const Region& region = state.region(control);
  for (const Index item : region.forced) ranked.push_back({kInfinity, item});
  for (const Region::Slot& slot : region.open) {
    if (!state.twins().is_first(slot.item) && estimate[slot.item] < p.least_twin_estimate) continue;
    const bool in_use = estimate[slot.item] > p.least_estimate;
    ranked.push_back(
        {in_use ? estimate[slot.item] : std::min(solution.reduced_costs[slot.item], 0.0),
         slot.item});
  }
  std::sort(ranked.begin(), ranked.end());
  const auto near = [&](const RankedItem& entry) { return entry.rank > -span; };
  const auto count = static_cast<double>(std::partition_point(ranked.begin(), ranked.end(), near) -
                                         ranked.begin());
  ranked.resize(std::min(ranked.size(), static_cast<std::size_t>(std::max(count, least_count))));
  return ranked;
}

// How many candidates the head start gets. A small index comes first, unless it would not be much
// smaller, and shows what each candidate costs: its `index_work`.
double for_head_start(const SearchState& state, double least, double index_work) {
  const SearchParameters::HeadStart& p = state.parameters.head_start;
  const double all = state.problem.size();
  if (p.least_widening * least >= all) return all;
  if (!state.candidates()) return least;
  return std::clamp(p.index_share * state.head_start / index_work, p.least_widening * least,
                    p.most_widening * least);
}

Items choose_candidates(const SearchState& state, double index_work, Control& control) {
  const SearchParameters::CandidateChoice& p = state.parameters.candidates;
  const Items& plan = state.incumbent().items();
  const double least = std::max(p.least, p.least_per_pick * static_cast<double>(plan.size()));
  const bool informed = state.dual() != nullptr && state.dual()->progress() < kInfinity;
  std::vector<RankedItem> ranked =
      informed ? by_reduced_cost(state, least, control) : in_random_order(state);
  control.spend(30 * static_cast<Work>(state.problem.size()));
  // Without an index to pay for, there is no reason to leave out items at random.
  const bool indexed = state.candidates() ? state.candidates()->neighborhood() != nullptr
                                          : state.expectations.exact(Use::kFractions);
  const auto row = static_cast<double>(state.problem.objective().gain_work());
  const double wanted =
      state.head_start > 0 && !informed ? for_head_start(state, least, index_work) : 0;
  const double affordable =
      std::min(std::max(p.rows_per_work * state.work() / row, wanted), p.most_entries / row);
  if (const auto most = static_cast<std::size_t>(std::max(least, affordable));
      indexed && most < ranked.size()) {
    std::nth_element(ranked.begin(), ranked.begin() + static_cast<std::ptrdiff_t>(most),
                     ranked.end());
    ranked.resize(most);
  }

  Items candidates;
  for (const RankedItem& entry : ranked) candidates.push_back(entry.item);
  for (const ValuedPlan& member : state.elite().plans())
    candidates.insert(candidates.end(), member.items.begin(), member.items.end());
  for (const Items& start : state.starts())
    candidates.insert(candidates.end(), start.begin(), start.end());
  return candidates;
}

// Candidates are the elite's items and those with the best reduced costs, or a random choice until
// there is a dual. Their number follows the work so far, so that indexing them stays a small share.
class CandidatesStage final : public Stage {
 public:
  explicit CandidatesStage(const Problem& problem) : problem_(problem) {}

  double urgency(const SearchState& state, Phase phase) const override {
    if (phase != Phase::kImproving) return 0;
    if (state.plans_come_first() && state.candidates_are_usable())
      return state.descents() > 0 && !state.candidates_are_wide() ? 1 : 0;
    const bool wanted = !state.starts().empty() || state.may_anneal();
    const bool due = !state.candidates_are_usable() ||
                     state.work() >= state.parameters.candidates.renewal * chosen_at_ ||
                     (state.dual_settled() && !settled_) || state.candidates_lack_start();
    return wanted && due ? 1 : 0;
  }

  Findings prepare(const SearchState& state, Control& control) override {
    chosen_at_ = state.work();
    settled_ = state.dual_settled();
    plan_ = state.incumbent().items();
    items_ = choose_candidates(state, index_work_, control);
    // A few too many are not worth indexing again.
    keeps_ = state.candidates_are_usable() && state.candidates()->holds(items_) &&
             4 * items_.size() > 3 * state.candidates()->items().size() &&
             state.work() < kLongestUse * built_at_;
    if (!keeps_) built_at_ = state.work();
    return {};
  }

  void run(Work /*work_limit*/, Control& control) override {
    if (keeps_) return;
    const Work before = control.work();
    chosen_ = std::make_shared<const Candidates>(problem_, std::move(items_), plan_, control);
    index_work_ = static_cast<double>(control.work() - before + 1) /
                  static_cast<double>(chosen_->items().size() + 1);
  }

  // A search that has run dry may find more among new candidates.
  Findings publish(const SearchState& state) override {
    Findings found;
    if (chosen_ && state.candidates() && !state.candidates()->holds(chosen_->items()))
      found.starts = {state.incumbent().items()};
    found.candidates = std::exchange(chosen_, nullptr);
    return found;
  }

 private:
  // An index may leave out what cannot matter near its plan, so it ages.
  static constexpr double kLongestUse = 8;

  const Problem& problem_;
  Items plan_;
  Items items_;
  std::shared_ptr<const Candidates> chosen_;
  bool keeps_ = false;
  bool settled_ = false;
  double chosen_at_ = 0;
  double built_at_ = 0;
  double index_work_ = 0;
};

}  // namespace

Stages candidates_stages(const SearchState& state) {
  return stage_if<CandidatesStage>(state.goal.plans, state.problem);
}

}  // namespace smsm
