#include <map>
#include <numeric>

#include "objectives/influence/reverse_sampler.hpp"
#include "smsm/objectives/coverage.hpp"
#include "support/checks.hpp"

namespace smsm {
namespace {

// The weight of some nodes that a cascade reaches.
class InfluencePart final : public Objective {
 public:
  InfluencePart(std::shared_ptr<const Network> network, const OverTargets::Part& chosen)
      : network_(std::move(network)),
        roots_(chosen.targets.begin(), chosen.targets.end()),
        cumulative_(chosen.weights.size()) {
    std::partial_sum(chosen.weights.begin(), chosen.weights.end(), cumulative_.begin());
  }

  Index size() const override { return network_->nodes; }
  double value(Span<const double> /*outcomes*/) const override {
    refuse("a part of an Influence has values only through its surrogate");
  }
  double max_outcome() const override { return 1; }
  bool native() const override { return true; }
  bool simulated() const override { return true; }

  // Roots are drawn by weight. Small sets come up again and again, and each becomes one target.
  Surrogate surrogate(Stream stream, Index size, Control& control) const override {
    const double total = cumulative_.empty() ? 0 : cumulative_.back();
    const double unit = total / size;
    ReverseSets sets = total > 0 ? draw_sets(stream, size, control) : ReverseSets{};
    std::map<Items, double> counts;
    std::vector<double> alone(network_->nodes);
    for (const Index root : sets.alone) ++alone[root];
    for (Index node = 0; node < network_->nodes; ++node) {
      if (alone[node] > 0) counts[{node}] = alone[node];
    }
    Index* first = sets.nodes.data();
    for (const std::size_t end : sets.ends) {
      Index* const last = sets.nodes.data() + end;
      std::sort(first, last);
      ++counts[Items(first, last)];
      control.spend(300 + 20 * (last - first));
      first = last;
    }

    sets = {};
    std::vector<double> weights;
    for (const auto& [nodes, count] : counts) {
      sets.nodes.insert(sets.nodes.end(), nodes.begin(), nodes.end());
      sets.ends.push_back(sets.nodes.size());
      weights.push_back(unit * count);
    }
    const std::vector<Matrix::Columns> columns{{sets.nodes, sets.ends}};
    Matrix reach = Matrix::pattern(network_->nodes, columns, control);
    const double work = static_cast<double>(reach.entries()) + 25.0 * reach.columns();
    return {std::make_shared<Coverage>(std::move(reach), std::move(weights)), unit, work};
  }

 private:
  ReverseSets draw_sets(Stream stream, Index size, Control& control) const {
    ReverseSampler sampler(*network_);
    ReverseSets sets;
    Items roots;
    for (Index done = 0; done < size; done += static_cast<Index>(roots.size())) {
      const Stream own = stream.fork(done);
      const Stream of_roots = own.fork(0);
      roots.resize(std::min<std::size_t>(ReverseSampler::kSetsAtOnce, size - done));
      for (std::size_t k = 0; k < roots.size(); ++k) {
        const double point = of_roots.uniform(k) * cumulative_.back();
        roots[k] = roots_[std::lower_bound(cumulative_.begin(), cumulative_.end() - 1, point) -
                          cumulative_.begin()];
      }
      sampler.sample(roots, own.fork(1), sets, control);
    }
    return sets;
  }

  std::shared_ptr<const Network> network_;
  Items roots_;
  std::vector<double> cumulative_;
};

}  // namespace

std::shared_ptr<const Objective> Influence::part(Part chosen) const {
  return std::make_shared<InfluencePart>(network_, chosen);
}

}  // namespace smsm
