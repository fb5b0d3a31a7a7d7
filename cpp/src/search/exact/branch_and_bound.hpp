#pragma once

#include <optional>

#include "bounds/volume.hpp"
#include "estimation/expectations.hpp"
#include "search/incumbent.hpp"

namespace smsm {

struct TreeParameters {
  int steps_per_node = 30;        ///< Of the volume algorithm, in one go.
  int most_goes_per_node = 4;     ///< It goes again while that may close the node.
  double most_heap_bytes = 32e6;  ///< Past this, the search goes depth first.
  double least_fraction = 0.01;   ///< A primal estimate nearer a whole number is not branched on.
};

/// Best-first branch and bound (Land and Doig 1960), which splits plans by whether they take one
/// more draw of an item. A node is bounded by its relaxation, or else by one pass of gains. Items
/// that are interchangeable are ruled out together (orbital branching, Ostrowski et al. 2011).
///
/// The expectations must be exact.
class BranchAndBound {
 public:
  /// `volume` may be absent. The tree starts with nothing to search.
  BranchAndBound(const Expectations& expectations, std::optional<VolumeAlgorithm> volume,
                 const TreeParameters& parameters);

  /// `multipliers` are the relaxation's best for `region`, and `bound` holds there.
  void add_root(Region region, std::vector<double> multipliers, double bound);
  /// Deals the open nodes of two trees out evenly, so that two threads can search them.
  void share_with(BranchAndBound& other);
  std::size_t nodes() const { return heap_.size() + stack_.size(); }

  /// Goes on until it is done or the control has counted `work_limit`. It offers what it finds.
  void run(Incumbent& incumbent, Work work_limit, Control& control);

  /// Takes over what has been ruled out for all plans since the tree was begun.
  void narrow(const Region& region);

  bool done() const { return heap_.empty() && stack_.empty(); }
  /// On the plans that this tree has searched or holds. It holds at any time, even after `run` has
  /// thrown.
  double bound() const;
  /// The most items that are open in a part still to be searched.
  std::size_t open_items() const;
  /// What the relaxation suggested at the latest node, if that is new since the last call.
  Items take_suggestion() { return std::exchange(suggestion_, {}); }

 private:
  struct Node {
    double bound;
    Region region;
    std::shared_ptr<const std::vector<double>> multipliers;

    double bytes() const;
  };

  void process(Node node, Incumbent& incumbent, Control& control);
  std::optional<Index> relax(VolumeAlgorithm& volume, Node& node, Incumbent& incumbent,
                             Control& control);
  double weigh_by_gains(Node& node, Incumbent& incumbent, Control& control);
  void split_by_gains(Node node, Incumbent& incumbent, Control& control);
  std::pair<Node, Node> branch(Node node, Index item) const;
  bool close(double bound, const Incumbent& incumbent);
  double evaluate(const Items& plan, Incumbent& incumbent, Control& control);
  void push(Node node);
  void push_on_heap(Node node);

  const Problem& problem_;
  std::optional<VolumeAlgorithm> volume_;
  TreeParameters parameters_;
  LinearOracle oracle_;
  std::unique_ptr<Evaluator> evaluator_;
  Items evaluated_;
  std::int64_t evaluations_ = 0;
  std::vector<double> weights_;
  std::vector<char> ruled_out_;
  Items suggestion_;

  std::vector<Node> heap_;
  std::vector<Node> stack_;  // Depth first, while the heap has no room.
  double heap_bytes_ = 0;
  double closed_bound_ = -kInfinity;
  double active_bound_ = -kInfinity;
};

}  // namespace smsm
