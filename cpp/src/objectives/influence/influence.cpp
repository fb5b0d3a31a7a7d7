#include "objectives/influence/network.hpp"
#include "smsm/objectives/coverage.hpp"
#include "support/parallel.hpp"

namespace smsm {
namespace {

std::uint32_t random_word(Stream stream, std::uint64_t counter) {
  return static_cast<std::uint32_t>(stream.bits(counter) >> 32U);
}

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
    for (std::size_t next = 0; next < queue_.size(); ++next) {
      const Span<const Network::Arc> arcs = network_.outgoing.of(queue_[next]);
      for (const Network::Arc& arc : arcs) {
        if (network_.model == Cascade::kIndependent) {
          if (!arc.fires(random_word(stream, counter++))) continue;
        } else {
          if (touched_.add(arc.node)) resistance_[arc.node] = stream.uniform(counter++);
          resistance_[arc.node] -= arc.weight();
          if (resistance_[arc.node] > 0) continue;
        }
        if (active_.add(arc.node)) queue_.push_back(arc.node);
      }
      control.spend(20 + 4 * static_cast<Work>(arcs.size()));
    }
    return static_cast<double>(queue_.size());
  }

  double most(Span<const Outcome> outcomes, Control& /*control*/) override {
    return outcomes.empty() || network_.outgoing.arcs.empty() ? static_cast<double>(outcomes.size())
                                                              : network_.nodes;
  }

 private:
  const Network& network_;
  Reached active_;
  Reached touched_;
  std::vector<double> resistance_;  // What is left of each touched node's threshold.
  Items queue_;
};

// Appends the nodes from which one random cascade would reach `root`, and returns the arcs looked
// at.
Work walk_back(const Network& network, Index root, Stream stream, Reached& reached, Items& nodes) {
  reached.restart();
  reached.add(root);
  std::size_t next = nodes.size();
  nodes.push_back(root);
  std::uint64_t counter = 1;
  const auto reach = [&](const Network::Arc& arc) {
    if (reached.add(arc.node)) nodes.push_back(arc.node);
  };
  for (; next < nodes.size(); ++next) {
    const Span<const Network::Arc> arcs = network.incoming.of(nodes[next]);
    if (network.model == Cascade::kLinearThreshold) {
      const std::uint32_t word = random_word(stream, counter++);
      const auto* chosen = std::partition_point(
          arcs.begin(), arcs.end(), [word](const Network::Arc& arc) { return !arc.fires(word); });
      if (chosen != arcs.end()) reach(*chosen);
    } else if (const double scale = network.skip_scales[nodes[next]]; scale != 0) {
      // The gaps between equally likely arcs that fire are geometric.
      const auto gap = [&] {
        const double skipped = std::log(stream.uniform(counter++)) * scale;
        return static_cast<std::size_t>(std::min(skipped, static_cast<double>(arcs.size())));
      };
      for (std::size_t k = gap(); k < arcs.size(); k += 1 + gap()) reach(arcs[k]);
    } else {
      for (const Network::Arc& arc : arcs) {
        if (arc.fires(random_word(stream, counter++))) reach(arc);
      }
    }
  }
  return static_cast<Work>(counter);
}

// Reverse-reachable sets with consecutive numbers.
struct Block {
  Items nodes;
  std::vector<std::size_t> ends;
  Items alone;  // The roots of sets with no other node.
};

// Roots go round the nodes for as many whole rounds as fit, which removes their share of the noise.
void sample_block(const Network& network, Stream stream, Index first, Index last, Index size,
                  Reached& reached, Block& block, Control& control) {
  for (Index number = first; number < last; ++number) {
    const Stream own = stream.fork(number);
    const bool in_turn = number < size - size % network.nodes;
    const Index root =
        in_turn ? number % network.nodes : static_cast<Index>(own.below(network.nodes, 0));
    const std::size_t begin = block.nodes.size();
    control.spend(20 + 5 * walk_back(network, root, own, reached, block.nodes));
    if (block.nodes.size() > begin + 1) {
      block.ends.push_back(block.nodes.size());
    } else {
      block.nodes.pop_back();
      block.alone.push_back(root);
    }
  }
  block.nodes.shrink_to_fit();
}

}  // namespace

Influence::Influence(const Matrix& graph, Cascade model, ArcChances chances)
    : network_(std::make_shared<Network>(graph, model, chances)) {}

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
  std::vector<Block> blocks(nodes > 0 ? (size - 1) / per_block + 1 : 0);
  std::vector<Reached> reached(control.threads(), Reached(nodes));
  parallel_for(control, blocks.size(), Work{400} * size,
               [&](std::size_t begin, std::size_t end, int worker) {
                 Control own = Control::for_task(control);
                 Reached marks =
                     std::move(reached[worker]);  // Off the cache line that the workers share.
                 for (std::size_t k = begin; k < end; ++k) {
                   const Index first = static_cast<Index>(k) * per_block;
                   Block block;
                   sample_block(*network_, stream, first, first + std::min(per_block, size - first),
                                size, marks, block, own);
                   blocks[k] = std::move(block);
                 }
                 reached[worker] = std::move(marks);
               });

  const double unit = static_cast<double>(nodes) / size;
  Items lone_sets(nodes);
  std::vector<double> weights;
  for (const Block& block : blocks) {
    weights.insert(weights.end(), block.ends.size(), unit);
    for (const Index root : block.alone) ++lone_sets[root];
  }
  Block& lone = blocks.emplace_back();
  for (Index node = 0; node < nodes; ++node) {
    if (lone_sets[node] == 0) continue;
    lone.nodes.push_back(node);
    lone.ends.push_back(lone.nodes.size());
    weights.push_back(unit * lone_sets[node]);
  }
  std::vector<Matrix::Columns> columns;
  for (const Block& block : blocks) columns.push_back({block.nodes, block.ends});
  Matrix reach = Matrix::pattern(nodes, columns, control);
  const double work = static_cast<double>(reach.entries()) + 25.0 * reach.columns();
  return {std::make_shared<Coverage>(std::move(reach), std::move(weights)), unit, work};
}

}  // namespace smsm
