#pragma once

#include <functional>
#include <optional>

#include "bounds/volume.hpp"
#include "search/incumbent.hpp"
#include "smsm/algorithms/results.hpp"

namespace smsm {

/// Splits the plans by whether they take one more draw of an item, always in the part with the
/// highest bound. It needs an exact search evaluator.
class BranchAndBound {
 public:
  /// Improves a promising set and offers the result to the incumbent.
  using Polish = std::function<void(const Items&)>;

  /// `relaxation` is a priced one, or null. `multipliers` are its best for all plans, and `bound`
  /// is theirs.
  BranchAndBound(const Problem& problem, Relaxation* relaxation, std::vector<double> multipliers,
                 double bound, Incumbent& incumbent, Polish polish, const Options& options,
                 Control& control);

  /// Goes on until it is done or the control has counted `work_limit`.
  void run(Work work_limit);

  /// Holds at any time, even after `run` has thrown.
  double bound() const;

  /// The most items that are open in a part still to be searched.
  std::size_t open_items() const;

 private:
  struct Node {
    double bound;
    Region region;
    std::shared_ptr<const std::vector<double>> multipliers;

    double bytes() const;
  };

  void process(Node node);
  bool close(double bound);
  void offer(const Items& wishes, const Items& forced);
  double evaluate(const Items& plan);
  std::optional<Index> relax(Node& node);
  void push(Node node);

  const Problem& problem_;
  Relaxation* relaxation_;
  Incumbent& incumbent_;
  Polish polish_;
  Control& control_;
  Polytope polytope_;
  Polytope relaxed_polytope_;
  std::unique_ptr<Evaluator> evaluator_;
  Items evaluated_;

  std::vector<Node> heap_;
  std::vector<Node> stack_;  // Depth first, while the heap has no room.
  double heap_bytes_ = 0;
  double closed_bound_ = -kInfinity;
  double active_bound_ = -kInfinity;
  std::int64_t processed_ = 0;
};

}  // namespace smsm
