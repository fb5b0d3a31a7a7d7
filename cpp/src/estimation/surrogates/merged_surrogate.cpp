#include "estimation/surrogates/merged_surrogate.hpp"

#include "objectives/common/rows.hpp"
#include "smsm/objectives/coverage.hpp"

namespace smsm {
namespace {

// An item is kept if alone it is worth this share of the plan's least gain.
constexpr double kShareOfLeastGain = 0.75;
// Keeping more than this share of the items saves too little, and so does a small surrogate.
constexpr double kMostKept = 0.25;
constexpr std::size_t kLeastEntries = 100'000;

class MergedExpectations final : public Expectations {
 public:
  MergedExpectations(const Expectations& whole, std::shared_ptr<const Objective> compact)
      : Expectations(whole.problem().with_objective(std::move(compact)), whole.options()),
        whole_(whole),
        inner_(direct_expectations(problem(), options())) {}

  bool exact(Use use) const override { return inner_->exact(use); }
  const Problem& truth() const override { return whole_.truth(); }
  bool is_surrogate() const override { return true; }
  Estimate value(Span<const Move> states, double seen, Purpose purpose,
                 Control& control) const override {
    return whole_.value(states, seen, purpose, control);
  }
  GainLimits gain_limits(const Items& plan, const Items& items, int prefixes,
                         Control& control) const override {
    return inner_->gain_limits(plan, items, prefixes, control);
  }
  std::unique_ptr<Expectations> independent_copy(Control& control) const override {
    return whole_.independent_copy(control);
  }

 private:
  const Expectations& whole_;
  std::shared_ptr<const Expectations> inner_;
};

// Each item's value alone, and the least gain along the plan, both by the items' first draws.
struct Worths {
  std::vector<double> alone;
  double least_gain = kInfinity;
};

Worths worths_of(const Expectations& whole, const Items& plan, Control& control) {
  const std::unique_ptr<Evaluator> evaluator = whole.evaluator();
  std::vector<Move> moves;
  for (Index item = 0; item < whole.problem().size(); ++item) moves.push_back({item, {0, 1}});
  Worths worths{std::vector<double>(moves.size())};
  evaluator->gains(moves, worths.alone.data(), control);
  for (const Index item : plan) {
    worths.least_gain = std::min(worths.least_gain, evaluator->gain(item, 1, control));
    evaluator->add_draws(item, 1, control);
  }
  return worths;
}

// Partition refinement: targets share a class while the same kept items cover them. Class 0 has
// those that none covers.
Items classes_of_targets(const Matrix& reach, const std::vector<char>& is_kept, Control& control) {
  struct Split {
    Index item = -1;
    Index into = 0;
  };
  Items classes(reach.columns());
  std::vector<Split> splits(1);
  for (Index item = 0; item < reach.rows(); ++item) {
    if (is_kept[item] == 0) continue;
    reach.for_each_in_row(item, [&](std::size_t t, double) {
      if (splits[classes[t]].item != item) {
        splits[classes[t]] = {item, static_cast<Index>(splits.size())};
        splits.emplace_back();
      }
      classes[t] = splits[classes[t]].into;
    });
    control.spend(8 * row_work(reach, item));
  }
  return classes;
}

std::shared_ptr<const Objective> merged(const Covering& coverage, const std::vector<char>& is_kept,
                                        Outsiders outsiders, Control& control) {
  constexpr Index kNone = -1;
  const Matrix& reach = coverage.matrix();
  // The first target of each class gets the class's column, and the others none.
  Items columns = classes_of_targets(reach, is_kept, control);
  Items column_of_class(*std::max_element(columns.begin(), columns.end()) + 1, kNone);
  std::vector<double> weights;
  for (std::size_t t = 0; t < columns.size(); ++t) {
    const Index own = std::exchange(columns[t], kNone);
    if (own == 0) continue;
    if (column_of_class[own] == kNone) {
      columns[t] = column_of_class[own] = static_cast<Index>(weights.size());
      weights.push_back(0);
    }
    weights[column_of_class[own]] += coverage.weights()[t];
  }
  std::vector<std::int64_t> starts{0};
  std::vector<std::int64_t> targets;
  for (Index item = 0; item < reach.rows(); ++item) {
    if (is_kept[item] != 0) {
      reach.for_each_in_row(item, [&](std::size_t t, double) {
        if (columns[t] != kNone) targets.push_back(columns[t]);
      });
    } else if (outsiders == Outsiders::kAdditive) {
      targets.push_back(static_cast<Index>(weights.size()));
      weights.push_back(sum_over_row(
          reach, item, [w = coverage.weights().data()](std::size_t t, double) { return w[t]; }));
    }
    starts.push_back(static_cast<std::int64_t>(targets.size()));
    control.spend(row_work(reach, item));
  }
  const std::vector<double> entries(targets.size(), reach.constant());
  Matrix compact = Matrix::sparse<std::int64_t, double>(starts, targets, entries, weights.size());
  return std::make_shared<Coverage>(std::move(compact), std::move(weights));
}

}  // namespace

std::unique_ptr<Expectations> merged_surrogate(const Expectations& whole, const Items& plan,
                                               const Items& kept, Outsiders outsiders,
                                               Control& control) {
  const Problem& problem = whole.problem();
  const auto* coverage = dynamic_cast<const Covering*>(&problem.objective());
  // Under a budget or fixed costs, an item of little worth may be a bargain.
  if (coverage == nullptr || problem.has_fixed_costs() || !coverage->matrix().is_pattern() ||
      plan.empty() || coverage->matrix().entries() < kLeastEntries ||
      coverage->matrix().entries() >= static_cast<std::size_t>(kMaxIndex) ||
      !problem.constraint().is_matroid() || !whole.exact(Use::kFractions)) {
    return nullptr;
  }
  try {
    const Worths worths = worths_of(whole, plan, control);
    std::vector<char> is_kept;
    for (const double alone : worths.alone)
      is_kept.push_back(static_cast<char>(alone >= kShareOfLeastGain * worths.least_gain));
    for (const Items* items : {&plan, &kept}) {
      for (const Index item : *items) is_kept[item] = 1;
    }
    const auto size = static_cast<double>(std::count(is_kept.begin(), is_kept.end(), 1));
    if (size > kMostKept * problem.size()) return nullptr;
    return std::make_unique<MergedExpectations>(whole,
                                                merged(*coverage, is_kept, outsiders, control));
  } catch (const TimeIsUp&) {
    return nullptr;
  }
}

}  // namespace smsm
