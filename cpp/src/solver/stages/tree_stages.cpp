#include <array>

#include "bounds/dualized_constraints.hpp"
#include "bounds/gain_relaxation.hpp"
#include "solver/stages/stages.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// On a relaxation of its own that is like the dual's.
VolumeAlgorithm another_volume(const SearchState& state, Control& control) {
  const VolumeParameters& parameters = state.parameters.dual.volume;
  if (auto copy = state.dual()->volume().relaxation().clone())
    return {state.problem, std::move(copy), parameters};
  const std::optional<GreedyPlan>& greedy = state.greedy();
  LinearBounds linear =
      linear_bounds(state.expectations, BoundTarget::kFixedPlans, greedy ? greedy->items : Items{},
                    state.work_for_bounds(), control);
  VolumeAlgorithm volume(
      state.problem, priced_relaxation(state.problem, std::move(linear.relaxation)), parameters);
  volume.fit(state.incumbent().items(), control);
  return volume;
}

class DiveStage final : public Stage {
 public:
  // Its plans come about through local search, so it rests when that does.
  double urgency(const SearchState& state, Phase phase) const override {
    const bool useful = state.dual_settled() && state.candidates() &&
                        state.candidates()->neighborhood() != nullptr && state.may_anneal() &&
                        !state.dual()->solution().multipliers.empty();
    if (phase != Phase::kImproving || !useful) return 0;
    return (state.gap() < kTightGap ? kTightUrgency : 1) / (1 + dives_ / 2);
  }

  Findings prepare(const SearchState& state, Control& control) override {
    incumbent_ = state.incumbent();
    if (!dive_) {
      const Stream stream(state.expectations.options().seed, Purpose::kPerturbation);
      dive_ = std::make_unique<Dive>(state.problem, another_volume(state, control),
                                     state.parameters.dive, stream.fork(kMaxIndex));
    }
    if (dive_->under_way()) return {};
    Region region = state.region(control);
    const auto outside = [&](const Region::Slot& slot) {
      return state.candidates()->position(slot.item) == Candidates::kNone;
    };
    region.open.erase(std::remove_if(region.open.begin(), region.open.end(), outside),
                      region.open.end());
    dive_->begin(std::move(region), state.dual()->solution().multipliers,
                 state.dual()->solution().bound);
    ++dives_;
    return {};
  }

  void run(Work work_limit, Control& control) override {
    while (dive_->under_way() && control.work() < work_limit)
      suggestion_ = dive_->descend(incumbent_, control);
  }

  Findings publish(const SearchState& /*state*/) override {
    Findings found;
    if (!suggestion_.empty()) found.starts = {std::exchange(suggestion_, {})};
    return found;
  }

 private:
  // Below this gap, the relaxation is a good guide.
  static constexpr double kTightGap = 0.005;
  static constexpr double kTightUrgency = 4;

  std::unique_ptr<Dive> dive_;
  Incumbent incumbent_;
  Items suggestion_;
  double dives_ = 0;
};

// One search in two halves, which trade nodes between their turns.
struct Forest {
  std::array<std::unique_ptr<BranchAndBound>, 2> trees;
  double work = 0;

  double bound() const {
    return std::max(trees[0]->bound(), trees[1] ? trees[1]->bound() : -kInfinity);
  }
  std::size_t nodes() const { return trees[0]->nodes() + (trees[1] ? trees[1]->nodes() : 0); }
};

class TreeStage final : public Stage {
 public:
  TreeStage(std::shared_ptr<Forest> forest, std::size_t number)
      : forest_(std::move(forest)), tree_(forest_->trees[number]), first_(number == 0) {}

  double least_activity(const SearchParameters& parameters) const override {
    return parameters.proof.least_activity;
  }

  double urgency(const SearchState& state, Phase phase) const override {
    const SearchParameters& p = state.parameters;
    const bool relaxed = state.dual() != nullptr;
    const double allowance = p.proof.most_work * state.budget();
    if (phase != Phase::kImproving || forest_->work > allowance ||
        !(relaxed ? state.dual_settled() : state.has_relaxation() == false)) {
      return 0;
    }
    if (!first_) {
      const bool pays = tree_ ? forest_->nodes() > 1 || !tree_->done()
                              : forest_->trees[0] && state.expectations.trusted() &&
                                    forest_->nodes() >= p.proof.nodes_to_share;
      return pays ? 1 : 0;
    }
    if (tree_) return forest_->nodes() > 0 ? 1 : 0;
    const double open_share =
        static_cast<double>(state.open_items()) / std::max(state.problem.size(), 1);
    const double node_work =
        (relaxed ? p.tree.steps_per_node : 2) * open_share * state.expectations.pass_work();
    const bool due = node_work * p.proof.delay <= state.work() || !state.may_anneal();
    return due && node_work * p.proof.least_nodes <= allowance ? 1 : 0;
  }

  Findings prepare(const SearchState& state, Control& control) override {
    incumbent_ = state.incumbent();
    tree_ ? refuse_if_hopeless(state, control) : plant(state, control);
    if (forest_->trees[1]) forest_->trees[0]->share_with(*forest_->trees[1]);
    control.spend(50 * static_cast<Work>(forest_->nodes()));
    if (std::exchange(region_version_, state.region_version()) != state.region_version())
      tree_->narrow(state.region(control));
    return {};
  }

  void run(Work work_limit, Control& control) override {
    const Work before = control.work();
    tree_->run(incumbent_, work_limit, control);
    work_ = static_cast<double>(control.work() - before);
  }

  Findings publish(const SearchState& /*state*/) override {
    Findings found;
    forest_->work += std::exchange(work_, 0);
    found.plans = {{incumbent_.items(), incumbent_.value(), false}};
    found.region_bound = forest_->bound();
    if (Items suggestion = tree_->take_suggestion(); !suggestion.empty())
      found.starts = {std::move(suggestion)};
    return found;
  }

 private:
  void refuse_if_hopeless(const SearchState& state, Control& control) const {
    if (!state.goal.may_refuse || state.work() < state.default_work) return;
    const std::size_t most = state.parameters.proof.most_open_items;
    const std::size_t open = std::min(tree_->open_items(), state.region(control).open.size());
    if (open <= most) return;
    refuse(R"(this instance is too large for "exact": )", open, " of its ", state.problem.size(),
           " items are still in question, and the limit is ", most,
           R"(; pass a time_limit to try all the same, or use "auto")");
  }

  void plant(const SearchState& state, Control& control) {
    const Region& region = state.region(control);
    std::optional<VolumeAlgorithm> volume;
    std::vector<double> multipliers;
    if (state.dual() != nullptr) {
      multipliers = state.dual()->solution().multipliers;
      volume.emplace(another_volume(state, control)).start(region, multipliers, control);
      volume->find_twins(0);
    }
    tree_ = std::make_unique<BranchAndBound>(state.expectations, std::move(volume),
                                             state.parameters.tree);
    if (first_) tree_->add_root(region, std::move(multipliers), state.bounds().fixed);
  }

  std::shared_ptr<Forest> forest_;
  std::unique_ptr<BranchAndBound>& tree_;
  bool first_;
  Incumbent incumbent_;
  int region_version_ = 0;
  double work_ = 0;
};

// With few picks that overlap little, their gains alone close a tree sooner than a relaxation
// does, whose nodes cost a hundred times as much. It goes on for as long as its own pace, by each
// doubling of its work, promises an end.
class GainTreeStage final : public Stage {
 public:
  explicit GainTreeStage(const SearchState& state)
      : parameters_(state.parameters.proof), pass_work_(state.expectations.pass_work()) {}

  double urgency(const SearchState& state, Phase phase) const override {
    const bool applies = phase == Phase::kImproving && state.dual_settled() &&
                         state.incumbent().items().size() <= parameters_.most_picks_by_gains;
    return applies && is_promising(state.incumbent().value(), state.work()) ? 1 : 0;
  }
  double least_activity(const SearchParameters& /*parameters*/) const override { return 1; }

  Findings prepare(const SearchState& state, Control& control) override {
    incumbent_ = state.incumbent();
    search_work_ = state.work();
    if (!tree_) {
      tree_ =
          std::make_unique<BranchAndBound>(state.expectations, std::nullopt, state.parameters.tree);
      tree_->add_root(state.region(control), {}, kInfinity);
    }
    tree_->narrow(state.region(control));
    return {};
  }

  void run(Work work_limit, Control& control) override {
    while (control.work() < work_limit && is_promising(incumbent_.value(), search_work_)) {
      const Work before = control.work();
      tree_->run(incumbent_, before + 1, control);
      work_ += static_cast<double>(control.work() - before);
      if (work_ >= 2 * latest_.work) earlier_ = std::exchange(latest_, {work_, tree_->bound()});
    }
  }

  Findings publish(const SearchState& /*state*/) override {
    Findings found;
    found.plans = {{incumbent_.items(), incumbent_.value(), false}};
    found.region_bound = tree_->bound();
    return found;
  }

 private:
  struct Mark {
    double work = 0;
    double bound = kInfinity;
  };

  bool is_promising(double value, double search_work) const {
    if (tree_ && tree_->done()) return false;
    const double trial = parameters_.gain_trial * pass_work_;
    if (work_ < trial) return trial <= parameters_.most_trial_share * search_work;
    const double fall = (earlier_.bound - latest_.bound) / std::log2(latest_.work / earlier_.work);
    const double doublings = parameters_.doublings_trusted * (latest_.bound - value) / fall;
    return work_ * std::exp2(doublings) <= parameters_.most_work_by_gains * (search_work - work_);
  }

  const SearchParameters::Proof& parameters_;
  double pass_work_;
  double search_work_ = 0;
  std::unique_ptr<BranchAndBound> tree_;
  Incumbent incumbent_;
  double work_ = 0;
  Mark earlier_;
  Mark latest_;
};

}  // namespace

Stages gain_tree_stages(const SearchState& state) {
  const bool wants_proof = state.goal.gap.value_or(1) < state.parameters.proof.gap_of_a_proof;
  return stage_if<GainTreeStage>(
      wants_proof && state.goal.plans && state.exact && state.expectations.trusted(), state);
}

Stages dive_stages(const SearchState& state) { return stage_if<DiveStage>(state.goal.plans); }

Stages tree_stages(const SearchState& state) {
  Stages stages;
  const auto forest = std::make_shared<Forest>();
  for (std::size_t k = 0; state.goal.plans && state.exact && k < forest->trees.size(); ++k)
    stages.push_back(std::make_unique<TreeStage>(forest, k));
  return stages;
}

}  // namespace smsm
