#include "smsm/constraints/graphic.hpp"

#include <algorithm>
#include <numeric>

#include "support/checks.hpp"

namespace smsm {
namespace {

// Each tree of the forest has a label, so a query takes constant time. A change relabels only the
// smaller of the two trees that it joins or parts.
class ForestTracker final : public Tracker {
 public:
  ForestTracker(const std::vector<Graphic::Edge>& edges, Index vertices)
      : edges_(edges), neighbours_(vertices), label_(vertices), next_label_(vertices) {
    std::iota(label_.begin(), label_.end(), 0);
  }

  bool can_add(Index item) override { return label_[edges_[item][0]] != label_[edges_[item][1]]; }

  void add(Index item) override {
    const auto [u, v] = edges_[item];
    const Walk& tree = smaller_tree(u, v);
    relabel(tree, label_[tree.steps[0].vertex == u ? v : u]);
    neighbours_[u].push_back(v);
    neighbours_[v].push_back(u);
  }

  void remove(Index item) override {
    const auto [u, v] = edges_[item];
    neighbours_[u].erase(std::find(neighbours_[u].begin(), neighbours_[u].end(), v));
    neighbours_[v].erase(std::find(neighbours_[v].begin(), neighbours_[v].end(), u));
    relabel(smaller_tree(u, v), next_label_++);
  }

 private:
  struct Step {
    Index vertex;
    Index from;
  };
  struct Walk {
    std::vector<Step> steps;
    std::size_t current = 0;
    std::size_t edge = 0;
  };

  // Walks both trees in turn, an edge at a time, until one ends.
  const Walk& smaller_tree(Index u, Index v) {
    for (std::size_t side = 0; side < 2; ++side) {
      walks_[side].steps.assign(1, {side == 0 ? u : v, -1});
      walks_[side].current = walks_[side].edge = 0;
    }
    for (std::size_t side = 0;; side = 1 - side) {
      Walk& walk = walks_[side];
      if (walk.current == walk.steps.size()) return walk;
      const Step step = walk.steps[walk.current];
      if (walk.edge == neighbours_[step.vertex].size()) {
        ++walk.current;
        walk.edge = 0;
      } else if (const Index next = neighbours_[step.vertex][walk.edge++]; next != step.from) {
        walk.steps.push_back({next, step.vertex});
      }
    }
  }

  void relabel(const Walk& tree, std::int64_t label) {
    for (const Step& step : tree.steps) label_[step.vertex] = label;
  }

  const std::vector<Graphic::Edge>& edges_;
  std::vector<Items> neighbours_;
  std::vector<std::int64_t> label_;
  std::int64_t next_label_;
  std::array<Walk, 2> walks_;
};

}  // namespace

Graphic::Graphic(std::vector<Edge> edges) : edges_(std::move(edges)) {
  checked_size("edge ends", 2 * edges_.size());
  Items names;
  for (const Edge& edge : edges_) names.insert(names.end(), edge.begin(), edge.end());
  std::sort(names.begin(), names.end());
  names.erase(std::unique(names.begin(), names.end()), names.end());
  vertices_ = static_cast<Index>(names.size());
  for (Edge& edge : edges_) {
    for (Index& end : edge) {
      end = static_cast<Index>(std::lower_bound(names.begin(), names.end(), end) - names.begin());
    }
  }
}

std::unique_ptr<Tracker> Graphic::tracker() const {
  return std::make_unique<ForestTracker>(edges_, vertices_);
}

}  // namespace smsm
