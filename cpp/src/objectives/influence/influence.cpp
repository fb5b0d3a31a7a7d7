#include <cstring>
#include <optional>

#include "objectives/common/rows.hpp"
#include "objectives/influence/reverse_sampler.hpp"
#include "smsm/objectives/coverage.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

class ForwardCascade final : public Simulation {
 public:
  explicit ForwardCascade(const Network& network)
      : network_(network), active_(network.nodes), touched_(0) {
    if (network.model != Cascade::kLinearThreshold) return;
    touched_ = Reached(network.nodes);
    resistance_.resize(network.nodes);
  }

  double run(Span<const Outcome> outcomes, Stream stream, Control& control) override {
    active_.restart();
    touched_.restart();
    queue_.clear();
    std::uint64_t counter = 0;
    for (const auto& [node, chance] : outcomes) {
      if (stream.uniform(counter++) < chance && active_.add(node)) queue_.push_back(node);
    }
    if (network_.model == Cascade::kIndependent) {
      spread_by_chance(stream, counter, control);
    } else {
      spread_past_thresholds(stream, counter, control);
    }
    return static_cast<double>(queue_.size());
  }

  double most(Span<const Outcome> outcomes, Control& /*control*/) override {
    return outcomes.empty() || network_.outgoing.starts.back() == 0
               ? static_cast<double>(outcomes.size())
               : network_.nodes;
  }

 private:
  static constexpr std::size_t kNodesInAPass = 128;

  // Each step is taken for many nodes at once, so that neither a coin nor a degree is a branch.
  void spread_by_chance(Stream stream, std::uint64_t counter, Control& control) {
    for (std::size_t next = 0; next < queue_.size();) {
      const std::size_t count = std::min(queue_.size() - next, kNodesInAPass);
      const std::size_t arcs = gather_arcs({&queue_[next], count});
      next += count;
      Index* const ends = ends_.data();
      std::size_t fired = 0;
      const auto attempt = [&](Network::Arc arc, std::uint64_t word) {
        ends[fired] = arc.node;
        fired += static_cast<std::size_t>(arc.fires(static_cast<std::uint32_t>(word)));
      };
      for (std::size_t k = 0; k < arcs; k += 2) {
        const std::uint64_t words = stream.bits(counter++);
        attempt(arcs_[k], words);
        if (k + 1 < arcs) attempt(arcs_[k + 1], words >> 32U);
      }
      const std::size_t fresh = active_.keep_new({ends, fired});
      queue_.insert(queue_.end(), ends, ends + fresh);
      control.spend(static_cast<Work>(20 * count + 4 * arcs));
    }
  }

  // Copies the nodes' arcs end to end, and returns their number.
  std::size_t gather_arcs(Span<const Index> nodes) {
    std::size_t total = 0;
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      lists_[k] = network_.outgoing.of(nodes[k]);
      prefetch(lists_[k].data(), 1);
      total += lists_[k].size();
    }
    if (total + Network::kSpareArcs > arcs_.size()) {
      arcs_.resize(2 * total + Network::kSpareArcs);
      ends_.resize(arcs_.size());
    }
    Network::Arc* to = arcs_.data();
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const Span<const Network::Arc> list = lists_[k];
      std::size_t copied = 0;
      do {
        std::memcpy(to + copied, list.data() + copied, Network::kSpareArcs * sizeof *to);
      } while ((copied += Network::kSpareArcs) < list.size());
      to += list.size();
    }
    return total;
  }

  void spread_past_thresholds(Stream stream, std::uint64_t counter, Control& control) {
    for (std::size_t next = 0; next < queue_.size(); ++next) {
      const Span<const Network::Arc> arcs = network_.outgoing.of(queue_[next]);
      for (const Network::Arc& arc : arcs) {
        if (touched_.add(arc.node)) resistance_[arc.node] = stream.uniform(counter++);
        resistance_[arc.node] -= arc.weight();
        if (resistance_[arc.node] <= 0 && active_.add(arc.node)) queue_.push_back(arc.node);
      }
      control.spend(20 + 4 * static_cast<Work>(arcs.size()));
    }
  }

  const Network& network_;
  Reached active_;
  Reached touched_;
  std::vector<double> resistance_;  // What is left of each touched node's threshold.
  Items queue_;
  std::array<Span<const Network::Arc>, kNodesInAPass> lists_;
  std::vector<Network::Arc> arcs_;  // Of a pass.
  Items ends_;                      // Of those that fired.
};

// The sets with numbers from `first` up to `last`, of `size` in all. Roots go round the nodes for
// as many whole rounds as fit, which removes their share of the noise.
ReverseSets sample_block(ReverseSampler& sampler, Index nodes, Stream stream, Index first,
                         Index last, Index size, Control& control) {
  ReverseSets block;
  Items roots;
  const Index in_turn = size - size % nodes;
  for (Index number = first; number < last;) {
    const Stream own = stream.fork(number);
    const Stream of_roots = own.fork(0);
    roots.resize(std::min<std::size_t>(ReverseSampler::kSetsAtOnce, last - number));
    Index turn = number % nodes;
    for (Index& root : roots) {
      root = number < in_turn ? turn : static_cast<Index>(of_roots.below(nodes, number));
      turn = turn + 1 < nodes ? turn + 1 : 0;
      ++number;
    }
    sampler.sample(roots, own.fork(1), block, control);
  }
  block.nodes.shrink_to_fit();
  return block;
}

}  // namespace

Influence::Influence(const Matrix& graph, Cascade model, ArcChances chances)
    : network_(std::make_shared<Network>(graph, model, chances)), weights_(network_->nodes, 1) {}

Index Influence::size() const { return network_->nodes; }

std::unique_ptr<Simulation> Influence::simulation() const {
  return std::make_unique<ForwardCascade>(*network_);
}

double Influence::value(Span<const double> outcomes) const {
  constexpr int kCascades = 1000;
  std::vector<Outcome> seeds;
  for (Index node = 0; node < size(); ++node) {
    if (outcomes[node] > 0) seeds.push_back({node, outcomes[node]});
  }
  ForwardCascade cascade(*network_);
  Control control(1);
  double total = 0;
  for (int run = 0; run < kCascades; ++run)
    total += cascade.run(seeds, Stream(0, Purpose::kValue).fork(run), control);
  return total / kCascades;
}

// Spread is the coverage of reverse-reachable sets. Those with a single node, often most of them,
// become one target for each node.
Surrogate Influence::surrogate(Stream stream, Index size, Control& control) const {
  const Index nodes = network_->nodes;
  const Index per_block = std::clamp(size / 16, 1, 4096);
  std::vector<ReverseSets> blocks(nodes > 0 ? (size - 1) / per_block + 1 : 0);
  struct alignas(64) Worker {
    std::optional<ReverseSampler> sampler;
  };
  std::vector<Worker> workers(control.threads());
  parallel_for(control, blocks.size(), Work{600} * size,
               [&](std::size_t begin, std::size_t end, int worker) {
                 Control own = Control::for_task(control);
                 std::optional<ReverseSampler>& sampler = workers[worker].sampler;
                 if (!sampler) sampler.emplace(*network_);
                 for (std::size_t k = begin; k < end; ++k) {
                   const Index first = static_cast<Index>(k) * per_block;
                   blocks[k] = sample_block(*sampler, nodes, stream, first,
                                            first + std::min(per_block, size - first), size, own);
                 }
               });

  const double unit = static_cast<double>(nodes) / size;
  Items lone_sets(nodes);
  std::size_t larger_sets = 0;
  for (const ReverseSets& block : blocks) larger_sets += block.ends.size();
  std::vector<double> weights;
  weights.reserve(larger_sets + nodes);
  weights.assign(larger_sets, unit);
  for (const ReverseSets& block : blocks) {
    for (const Index root : block.alone) ++lone_sets[root];
  }
  ReverseSets& lone = blocks.emplace_back();
  for (Index node = 0; node < nodes; ++node) {
    if (lone_sets[node] == 0) continue;
    lone.nodes.push_back(node);
    lone.ends.push_back(lone.nodes.size());
    weights.push_back(unit * lone_sets[node]);
  }
  std::vector<Matrix::Columns> columns;
  for (const ReverseSets& block : blocks) columns.push_back({block.nodes, block.ends});
  Matrix reach = Matrix::pattern(nodes, columns, control);
  const double work = static_cast<double>(reach.entries()) + 25.0 * reach.columns();
  return {std::make_shared<Coverage>(std::move(reach), std::move(weights)), unit, work};
}

}  // namespace smsm
