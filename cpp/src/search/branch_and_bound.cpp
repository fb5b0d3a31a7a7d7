#include "search/branch_and_bound.hpp"

#include "estimation/sampling.hpp"
#include "greedy/lazy_queue.hpp"

namespace smsm {
namespace {

constexpr double kMostHeapBytes = 32e6;
constexpr int kStepsPerNode = 40;
constexpr int kNodesPerPolish = 4;

constexpr auto kLowerBound = [](const auto& a, const auto& b) { return a.bound < b.bound; };

}  // namespace

double BranchAndBound::Node::bytes() const {
  return static_cast<double>(200 + 4 * region.forced.size() + 8 * region.open.size() +
                             4 * multipliers->size());
}

BranchAndBound::BranchAndBound(const Problem& problem, Relaxation* relaxation,
                               std::vector<double> multipliers, double bound, Incumbent& incumbent,
                               Polish polish, const Options& options, Control& control)
    : problem_(problem),
      relaxation_(relaxation),
      incumbent_(incumbent),
      polish_(std::move(polish)),
      control_(control),
      polytope_(problem),
      relaxed_polytope_(problem, unpriced_parts(problem)),
      evaluator_(search_evaluator(problem, Use::kWholePlans, options)) {
  push({bound, Region::whole(problem, control),
        std::make_shared<std::vector<double>>(std::move(multipliers))});
}

double BranchAndBound::bound() const {
  double highest = std::max({closed_bound_, active_bound_, incumbent_.value()});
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

void BranchAndBound::push(Node node) {
  if (!stack_.empty() || heap_bytes_ > kMostHeapBytes) {
    stack_.push_back(std::move(node));
    return;
  }
  heap_bytes_ += node.bytes();
  heap_.push_back(std::move(node));
  std::push_heap(heap_.begin(), heap_.end(), kLowerBound);
}

void BranchAndBound::run(Work work_limit) {
  while (control_.work() < work_limit && !(heap_.empty() && stack_.empty())) {
    control_.report("branch and bound", static_cast<double>(processed_), 0);
    std::vector<Node>& source = stack_.empty() ? heap_ : stack_;
    if (stack_.empty()) {
      std::pop_heap(heap_.begin(), heap_.end(), kLowerBound);
      heap_bytes_ -= heap_.back().bytes();
    }
    Node node = std::move(source.back());
    source.pop_back();
    active_bound_ = node.bound;
    if (!close(node.bound)) process(std::move(node));
    active_bound_ = -kInfinity;
  }
}

bool BranchAndBound::close(double bound) {
  if (!incumbent_.meets(bound)) return false;
  closed_bound_ = std::max(closed_bound_, bound);
  return true;
}

double BranchAndBound::evaluate(const Items& plan) {
  // Starting anew now and then keeps rounding errors from adding up.
  if (processed_ % 8 == 0 || 2 * difference(evaluated_, plan).size() > plan.size()) {
    evaluator_->reset();
    evaluated_.clear();
  }
  change_plan(*evaluator_, evaluated_, plan, control_);
  evaluated_ = plan;
  return evaluator_->value(control_);
}

void BranchAndBound::offer(const Items& wishes, const Items& forced) {
  Selection selection(problem_, control_);
  selection.add(forced);
  for (const Index item : difference(wishes, forced)) selection.try_add(item);
  const double value = evaluate(selection.items());
  const bool better = value > incumbent_.value();
  incumbent_.offer(selection.items(), value);
  if (better || processed_ % kNodesPerPolish == 0) polish_(selection.items());
}

// Tightens the node's bound, closes the slots that the bound rules out, and names the item about
// which the relaxation is least sure.
std::optional<Index> BranchAndBound::relax(Node& node) {
  Lagrangian dual(*relaxation_, relaxed_polytope_, node.region, problem_.size(), *node.multipliers,
                  control_);
  for (int step = 0; step < kStepsPerNode && !dual.stalled() && !incumbent_.meets(dual.bound());
       ++step) {
    // Aiming past the incumbent keeps the steps from dwindling as the bound nears it.
    dual.step(incumbent_.value() - (dual.bound() - incumbent_.value()) / 2, control_);
  }
  node.bound = std::min(node.bound, dual.bound());
  if (incumbent_.meets(node.bound)) return std::nullopt;
  node.multipliers = std::make_shared<std::vector<double>>(dual.multipliers());
  offer(dual.top().items(), node.region.forced);

  std::optional<Index> least_sure;
  double most_doubt = 0.01;
  std::vector<Region::Slot> open;
  for (const Region::Slot& slot : node.region.open) {
    const double weight = dual.weights()[slot.item];
    const double threshold = dual.top().threshold;
    if (weight < threshold && close(dual.bound() - threshold + weight)) continue;
    open.push_back(slot);
    const double usage = dual.usage()[slot.item];
    const double doubt = std::abs(usage - std::round(usage));
    if (doubt <= most_doubt) continue;
    most_doubt = doubt;
    least_sure = slot.item;
  }
  node.region.open = std::move(open);
  return least_sure;
}

void BranchAndBound::process(Node node) {
  ++processed_;
  Region& region = node.region;
  region.tighten(problem_, control_);
  std::optional<Index> item;
  if (relaxation_ != nullptr && !region.open.empty()) item = relax(node);
  if (close(node.bound)) return;

  const double value = evaluate(region.forced);
  incumbent_.offer(region.forced, value);
  Items items;
  for (const Region::Slot& slot : region.open) items.push_back(slot.item);
  std::vector<Move> moves;
  std::vector<double> gains;
  LazyQueue::weigh(*evaluator_, LazyQueue::Weight::kNextDraw, items, moves, gains, control_);
  std::vector<double> weights(problem_.size());
  for (std::size_t k = 0; k < items.size(); ++k) weights[items[k]] = gains[k];
  double forced_weight = 0;
  for (const Index forced : region.forced) forced_weight += weights[forced];
  node.bound = std::min(node.bound,
                        value + (polytope_.top(region, weights, control_).value - forced_weight));
  if (close(node.bound) || items.empty()) return;

  // An item that adds nothing here adds nothing to any larger plan.
  if (!item || weights[*item] <= 0)
    item = items[std::max_element(gains.begin(), gains.end()) - gains.begin()];
  const auto useless = [&](const Region::Slot& slot) {
    return weights[slot.item] <= 0 && slot.item != *item;
  };
  region.open.erase(std::remove_if(region.open.begin(), region.open.end(), useless),
                    region.open.end());
  const auto slot = std::find_if(region.open.begin(), region.open.end(),
                                 [&](const Region::Slot& s) { return s.item == *item; });
  Node without = node;
  without.region.open[slot - region.open.begin()].room = 0;
  --slot->room;
  region.forced.push_back(*item);
  push(std::move(without));
  push(std::move(node));
}

}  // namespace smsm
