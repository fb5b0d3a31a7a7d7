#include "search/exact/branch_and_bound.hpp"

#include "model/selection.hpp"
#include "objectives/common/gain_ceilings.hpp"
#include "search/dive.hpp"
#include "search/exact/reduced_cost_fixing.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {
namespace {

constexpr auto kLowerBound = [](const auto& a, const auto& b) { return a.bound < b.bound; };

// Starting an evaluator anew this often keeps rounding errors from adding up.
constexpr int kEvaluationsPerReset = 8;

// Whether some whole plan is worth as much. A region may hold draws of which it was never decided
// that they can meet the minimums.
bool stands_for_a_plan(const Problem& problem, const Items& plan, Control& control) {
  if (problem.constraint().minimums().empty()) return true;
  Selection selection(problem, control);
  return std::all_of(plan.begin(), plan.end(),
                     [&](Index item) { return selection.try_add(item); }) &&
         !selection.is_short();
}

}  // namespace

// Two nodes share their multipliers.
double BranchAndBound::Node::bytes() const {
  return static_cast<double>(200 + 4 * region.forced.size() + 8 * region.open.size() +
                             4 * multipliers->size());
}

BranchAndBound::BranchAndBound(const Expectations& expectations,
                               std::optional<VolumeAlgorithm> volume,
                               const TreeParameters& parameters)
    : problem_(expectations.problem()),
      volume_(std::move(volume)),
      parameters_(parameters),
      oracle_(problem_),
      evaluator_(expectations.evaluator()),
      weights_(problem_.size()),
      ruled_out_(problem_.size()) {}

void BranchAndBound::add_root(Region region, std::vector<double> multipliers, double bound) {
  push({bound, std::move(region), std::make_shared<std::vector<double>>(std::move(multipliers))});
}

void BranchAndBound::share_with(BranchAndBound& other) {
  std::vector<Node> all = std::exchange(heap_, {});
  std::move(other.heap_.begin(), other.heap_.end(), std::back_inserter(all));
  other.heap_.clear();
  heap_bytes_ = other.heap_bytes_ = 0;
  std::stable_sort(all.rbegin(), all.rend(), kLowerBound);
  for (std::size_t k = 0; k < all.size(); ++k)
    (k % 2 == 0 ? *this : other).push_on_heap(std::move(all[k]));
}

double BranchAndBound::bound() const {
  double highest = std::max(closed_bound_, active_bound_);
  if (!heap_.empty()) highest = std::max(highest, heap_.front().bound);
  for (const Node& node : stack_) highest = std::max(highest, node.bound);
  return highest;
}

std::size_t BranchAndBound::open_items() const {
  std::size_t most = 0;
  for (const auto* nodes : {&heap_, &stack_}) {
    for (const Node& node : *nodes) most = std::max(most, node.region.open.size());
  }
  return most;
}

void BranchAndBound::narrow(const Region& region) {
  std::fill(ruled_out_.begin(), ruled_out_.end(), 1);
  for (const Index item : region.items()) ruled_out_[item] = 0;
}

void BranchAndBound::push(Node node) {
  if (!stack_.empty() || heap_bytes_ > parameters_.most_heap_bytes) {
    stack_.push_back(std::move(node));
  } else {
    push_on_heap(std::move(node));
  }
}

void BranchAndBound::push_on_heap(Node node) {
  heap_bytes_ += node.bytes();
  heap_.push_back(std::move(node));
  std::push_heap(heap_.begin(), heap_.end(), kLowerBound);
}

void BranchAndBound::run(Incumbent& incumbent, Work work_limit, Control& control) {
  while (control.work() < work_limit && !done()) {
    std::vector<Node>& source = stack_.empty() ? heap_ : stack_;
    if (stack_.empty()) {
      std::pop_heap(heap_.begin(), heap_.end(), kLowerBound);
      heap_bytes_ -= heap_.back().bytes();
    }
    Node node = std::move(source.back());
    source.pop_back();
    active_bound_ = node.bound;
    if (!close(node.bound, incumbent)) process(std::move(node), incumbent, control);
    active_bound_ = -kInfinity;
  }
}

bool BranchAndBound::close(double bound, const Incumbent& incumbent) {
  if (!incumbent.meets(bound)) return false;
  closed_bound_ = std::max(closed_bound_, bound);
  return true;
}

// A plan that seems to be the best is valued from nothing, so that no drift can enter a claim.
double BranchAndBound::evaluate(const Items& plan, Incumbent& incumbent, Control& control) {
  const bool anew = ++evaluations_ % kEvaluationsPerReset == 0 ||
                    2 * difference(evaluated_, plan).size() > plan.size();
  if (anew) {
    evaluator_->reset();
    evaluated_.clear();
  }
  const bool from_nothing = evaluated_.empty();
  change_plan(*evaluator_, evaluated_, plan, control);
  evaluated_ = plan;
  const double value = evaluator_->value(control);
  if (!from_nothing && value > incumbent.value()) {
    evaluator_->reset();
    evaluated_.clear();
    return evaluate(plan, incumbent, control);
  }
  if (value > incumbent.value() && stands_for_a_plan(problem_, plan, control))
    incumbent.offer(plan, value);
  return value;
}

// Tightens the node's bound, fixes what that rules in or out, and names the item about which the
// relaxation is least sure.
std::optional<Index> BranchAndBound::relax(VolumeAlgorithm& volume, Node& node,
                                           Incumbent& incumbent, Control& control) {
  volume.start(node.region, *node.multipliers, control);
  for (int go = 0; go < parameters_.most_goes_per_node; ++go) {
    const double before = volume.bound();
    for (int step = 0; step < parameters_.steps_per_node && !incumbent.meets(volume.bound());
         ++step) {
      // Aiming past the incumbent keeps the steps from dwindling as the bound nears it.
      volume.step(1.5 * (volume.bound() - incumbent.value()), control);
    }
    if (4 * (before - volume.bound()) < volume.bound() - incumbent.value()) break;
  }
  node.bound = std::min(node.bound, volume.bound());
  if (incumbent.meets(node.bound)) return std::nullopt;
  node.multipliers = std::make_shared<std::vector<double>>(volume.multipliers());
  suggestion_ = rounded_estimate(volume.primal_estimate(), node.region.items());

  const auto reduced_cost = [&](Index item) { return volume.reduced_cost(item); };
  closed_bound_ = std::max(closed_bound_, fix_by_reduced_cost(problem_, node.region, volume.bound(),
                                                              reduced_cost, incumbent, control));
  std::optional<Index> least_sure;
  double highest = 0;
  for (const Region::Slot& slot : node.region.open) {
    const double estimate = volume.primal_estimate()[slot.item];
    const double fraction = std::abs(estimate - std::round(estimate));
    const double score =
        fraction * std::max(volume.weight(slot.item) + problem_.fixed_cost(slot.item),
                            std::numeric_limits<double>::min());
    if (fraction < parameters_.least_fraction || score <= highest) continue;
    highest = score;
    least_sure = slot.item;
  }
  return least_sure;
}

// Weighs each open item by its gain from the forced draws, and returns the constant of that linear
// bound.
double BranchAndBound::weigh_by_gains(Node& node, Incumbent& incumbent, Control& control) {
  const Region& region = node.region;
  double constant = evaluate(region.forced, incumbent, control);
  Items items;
  for (const Region::Slot& slot : region.open) items.push_back(slot.item);
  const std::vector<double> gains = next_draw_ceilings(*evaluator_, items, control);
  for (const Index item : region.forced) weights_[item] = 0;
  for (std::size_t k = 0; k < items.size(); ++k) weights_[items[k]] = gains[k];
  for (const Index item : region.forced) constant -= weights_[item];
  return constant;
}

// Splits off the plans with the item that gains most. Without a relaxation, the rest have the same
// gains, so it goes on with those.
void BranchAndBound::split_by_gains(Node node, Incumbent& incumbent, Control& control) {
  const double constant = weigh_by_gains(node, incumbent, control);
  Surplus surplus(problem_.constraint());
  surplus.add(node.region.forced);
  const bool is_short = problem_.has_fixed_costs() && !surplus.met();
  const auto lighter = [&](const Region::Slot& a, const Region::Slot& b) {
    return weights_[a.item] < weights_[b.item];
  };
  std::optional<Node> best_child;
  // Following the best child at once meets good plans early, and costs few changes.
  const auto plunge = [&] {
    if (best_child) stack_.push_back(std::move(*best_child));
  };
  for (;;) {
    const LinearOptimum optimum = oracle_.maximize(node.region, weights_, control);
    const double bound = sum_at_most(constant, optimum.value);
    node.bound = std::min(node.bound, bound);
    if (close(node.bound, incumbent)) {
      plunge();
      return;
    }
    // An item that adds nothing here adds nothing to a larger plan, but a minimum may have to pay.
    const auto is_out = [&](const Region::Slot& slot) {
      const double weight = weights_[slot.item];
      if (slot.room <= 0 || (weight <= 0 && !(is_short && surplus.wants(slot.item)))) return true;
      const double cost = optimum.reduced_cost(slot.item, weight);
      return cost < 0 && close(sum_at_most(bound, cost), incumbent);
    };
    std::vector<Region::Slot>& open = node.region.open;
    open.erase(std::remove_if(open.begin(), open.end(), is_out), open.end());
    if (open.empty()) break;
    const Index item = std::max_element(open.begin(), open.end(), lighter)->item;
    auto [without, with] = branch(std::move(node), item);
    node = std::move(without);
    if (volume_) {
      push(std::move(node));
      push(std::move(with));
      return;
    }
    if (best_child) {
      push(std::move(with));
    } else {
      best_child = std::move(with);
    }
  }
  plunge();
  double value = constant;  // Of the forced draws, which are all that is left.
  for (const Index item : node.region.forced) value += weights_[item];
  if (!is_short) closed_bound_ = std::max(closed_bound_, std::min(value, node.bound));
}

void BranchAndBound::process(Node node, Incumbent& incumbent, Control& control) {
  for (Region::Slot& slot : node.region.open)
    slot.room = ruled_out_[slot.item] != 0 ? 0 : slot.room;
  node.region.tighten(problem_, control);
  control.spend(500 + problem_.size() / 2);
  std::optional<Index> item;
  if (volume_ && !node.region.open.empty()) item = relax(*volume_, node, incumbent, control);
  if (close(node.bound, incumbent)) return;
  if (!item) {
    split_by_gains(std::move(node), incumbent, control);
    return;
  }
  auto [without, with] = branch(std::move(node), *item);
  push(std::move(without));
  push(std::move(with));
}

std::pair<BranchAndBound::Node, BranchAndBound::Node> BranchAndBound::branch(Node node,
                                                                             Index item) const {
  Node without = node;
  const bool symmetric = volume_ && problem_.drawing().repeats == 1;
  for (std::size_t k = 0; k < node.region.open.size(); ++k) {
    const Index other = node.region.open[k].item;
    if (other == item) --node.region.open[k].room;
    if (other == item || (symmetric && volume_->twin_of(other) == volume_->twin_of(item) &&
                          treats_alike(problem_.constraint(), item, other))) {
      without.region.open[k].room = 0;
    }
  }
  node.region.forced.push_back(item);
  return {std::move(without), std::move(node)};
}

}  // namespace smsm
