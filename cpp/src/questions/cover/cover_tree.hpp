#pragma once

#include <memory>
#include <optional>

#include "questions/cover/cover_dual.hpp"

namespace smsm {

/// Branch and bound for set cover, on Lagrangian bounds with fixing by reduced costs. It takes the
/// lowest bound first while memory allows, and then goes depth first.
class CoverTree {
 public:
  /// `open` is a residual of `whole`, which must outlive the tree, and `dual` belongs to it.
  CoverTree(const SetCover& whole, const SetCover& open, const CoverDual& dual);

  /// Handles one node, and returns the names of a cover if it meets one.
  std::optional<Items> step(double cutoff, Control& control);

  /// On the covers that cost no more than any cutoff so far, other than those returned.
  double bound() const;

 private:
  // What two children have in common.
  struct Branching {
    Items taken;
    Items open;
    std::vector<double> multipliers;
    double bytes() const;
  };
  struct Node {
    double bound;
    std::shared_ptr<const Branching> parent;
    std::optional<Index> also_taken;
    bool operator<(const Node& other) const { return bound > other.bound; }
  };

  void push(Node node);
  void branch(const SetCover& cover, CoverDual dual, double bound, double cutoff);

  const SetCover& whole_;
  std::vector<Node> heap_;
  std::vector<Node> stack_;
  double heap_bytes_ = 0;
};

}  // namespace smsm
