#pragma once

#include "objectives/capacitated/flow.hpp"

namespace smsm {

/// Successive shortest paths between the sites of a flow.
///
/// An edge hands the cheapest target that it can from one site to another. Edges are listed only
/// for the sites that a search reaches, and kept from path to path, so the work stays near the
/// change.
class PathSearch {
 public:
  /// If `shedding`, paths lead from a site that gives too much to one with room. Otherwise they
  /// bring demand to a site that has both room and a price, and no site may give too much.
  void begin(Flow& flow, bool shedding);

  /// Changes the prices until a path is free, and moves what it can along it.
  void augment(Index source);

 private:
  // Its cost is the giver's benefit less the taker's.
  struct Handover {
    double cost;
    Index target;
    bool operator<(const Handover& other) const { return cost > other.cost; }
  };
  // Once the giver has lost its target, the cost is only a lower bound.
  struct Edge {
    double cost;
    Index target;
    Index far;
    Index queue;  // Of all its handovers. It is made when the second is needed.
  };
  struct Label {
    double distance = kInfinity;
    Index parent = 0;
    Index target = 0;
  };
  struct Edges {
    std::vector<Edge> list;
    std::vector<std::pair<Index, Handover>> news;  // With their far sites, and not yet in the list.
    bool listed = false;
  };
  struct Waiting {
    double distance;
    Index turn;  // Among equals the fewest edges go first, which bounds the number of paths.
    Index site;
    bool operator<(const Waiting& other) const {
      return distance != other.distance ? distance > other.distance : turn > other.turn;
    }
  };

  std::pair<Index, Index> giver_and_taker(Index near, Index far) const {
    return shedding_ ? std::pair(near, far) : std::pair(far, near);
  }
  void offer(std::vector<Edge>& edges, Index far, Handover handover);
  template <class Body>
  void for_each_taker(Index giver, Index target, double benefit, const Body& body);
  void list_edges(Index site, std::vector<Edge>& edges);
  void announce_arrival(Index site, Index target);
  std::vector<Edge>& edges_of(Index site);
  void make_queue(Index giver, Index taker, Edge& edge);
  bool renew(Index near, Edge& edge);
  void scan(Index near);
  void find_path(Index source);
  void move_along_path(Index source);

  Flow* flow_ = nullptr;
  bool shedding_ = false;
  std::vector<Edges> edges_;
  Items listed_;
  Items slots_;  // Where a far site may stand in the list that is being added to.
  std::vector<std::vector<Handover>> queues_;
  std::size_t queues_in_use_ = 0;

  std::vector<Label> labels_;
  Items reached_;
  std::vector<Waiting> waiting_;
  Index turns_ = 0;
  Index end_ = 0;
  double length_ = 0;  // Of the best path so far, which ends at `end_`.
};

}  // namespace smsm
