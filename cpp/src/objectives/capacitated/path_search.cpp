#include "objectives/capacitated/path_search.hpp"

namespace smsm {
namespace {

constexpr Index kNoQueue = -1;

// A reduced cost within this share of its terms is a tie.
constexpr double kTie = 1e-15;

}  // namespace

void PathSearch::begin(Flow& flow, bool shedding) {
  flow_ = &flow;
  shedding_ = shedding;
  for (const Index site : listed_) edges_[site].listed = false;
  listed_.clear();
  queues_in_use_ = 0;
  const std::size_t sites = std::max(edges_.size(), flow.outside() + std::size_t{1});
  edges_.resize(sites);
  slots_.resize(sites);
  labels_.resize(sites);
}

void PathSearch::offer(std::vector<Edge>& edges, Index far, Handover handover) {
  const auto slot = static_cast<std::size_t>(slots_[far]);
  if (slot >= edges.size() || edges[slot].far != far) {
    slots_[far] = static_cast<Index>(edges.size());
    edges.push_back({handover.cost, handover.target, far, kNoQueue});
    return;
  }
  Edge& edge = edges[slot];
  if (edge.queue != kNoQueue) {
    std::vector<Handover>& queue = queues_[edge.queue];
    queue.push_back(handover);
    std::push_heap(queue.begin(), queue.end());
  }
  edge.target = handover.cost < edge.cost ? handover.target : edge.target;
  edge.cost = std::min(edge.cost, handover.cost);
}

// Calls `body(taker, handover)` for all that could take a target from its giver.
template <class Body>
void PathSearch::for_each_taker(Index giver, Index target, double benefit, const Body& body) {
  body(flow_->outside(), Handover{benefit, target});
  flow_->for_each_offer(target, [&](Index taker, double other) {
    if (taker != giver) body(taker, Handover{benefit - other, target});
  });
}

void PathSearch::list_edges(Index site, std::vector<Edge>& edges) {
  if (shedding_) {
    flow_->for_each_shipment(site, [&](Index target, double, double benefit) {
      for_each_taker(site, target, benefit,
                     [&](Index taker, Handover handover) { offer(edges, taker, handover); });
    });
    return;
  }
  const Matrix& benefits = flow_->network().benefits();
  benefits.for_each_in_row(site, [&](std::size_t t, double benefit) {
    if (benefit == 0) return;
    flow_->for_each_giver(static_cast<Index>(t), [&](Index giver, double own) {
      if (giver != site) offer(edges, giver, {own - benefit, static_cast<Index>(t)});
    });
  });
  flow_->work_ += 6 * static_cast<Work>(benefits.row_size(site));
}

void PathSearch::announce_arrival(Index site, Index target) {
  if (shedding_ && !edges_[site].listed) return;
  const double benefit = flow_->arcs_[flow_->find(site, target)].benefit;
  for_each_taker(site, target, benefit, [&](Index taker, Handover handover) {
    Edges& near = edges_[shedding_ ? site : taker];
    if (near.listed) near.news.emplace_back(shedding_ ? taker : site, handover);
  });
}

std::vector<PathSearch::Edge>& PathSearch::edges_of(Index site) {
  Edges& edges = edges_[site];
  if (!std::exchange(edges.listed, true)) {
    listed_.push_back(site);
    edges.list.clear();
    list_edges(site, edges.list);
  } else if (!edges.news.empty()) {
    for (std::size_t slot = 0; slot < edges.list.size(); ++slot)
      slots_[edges.list[slot].far] = static_cast<Index>(slot);
    for (const auto& [far, handover] : edges.news) offer(edges.list, far, handover);
    flow_->work_ += static_cast<Work>(edges.list.size() + 15 * edges.news.size());
  }
  edges.news.clear();
  return edges.list;
}

void PathSearch::make_queue(Index giver, Index taker, Edge& edge) {
  const Matrix& benefits = flow_->network().benefits();
  if (queues_in_use_ == queues_.size()) queues_.emplace_back();
  edge.queue = static_cast<Index>(queues_in_use_++);
  std::vector<Handover>& queue = queues_[edge.queue];
  queue.clear();
  if (giver == flow_->outside()) {
    benefits.for_each_in_row(taker, [&](std::size_t t, double benefit) {
      if (benefit > 0 && flow_->targets_[static_cast<Index>(t)].unserved > 0)
        queue.push_back({-benefit, static_cast<Index>(t)});
    });
    flow_->work_ += 2 * static_cast<Work>(benefits.row_size(taker));
  } else {
    flow_->for_each_shipment(giver, [&](Index target, double, double own) {
      const double benefit = taker == flow_->outside() ? 0 : benefits.at(taker, target);
      if (benefit > 0 || taker == flow_->outside()) queue.push_back({own - benefit, target});
      flow_->work_ += 4 + flow_->network().lookup_work();
    });
  }
  std::make_heap(queue.begin(), queue.end());
  flow_->work_ += 20 + 10 * static_cast<Work>(queue.size());
}

// Returns whether the edge was out of date.
bool PathSearch::renew(Index near, Edge& edge) {
  const auto [giver, taker] = giver_and_taker(near, edge.far);
  if (flow_->amount(giver, edge.target) > 0) return false;
  if (edge.queue == kNoQueue) make_queue(giver, taker, edge);
  std::vector<Handover>& queue = queues_[edge.queue];
  while (!queue.empty() && flow_->amount(giver, queue.front().target) == 0) {
    std::pop_heap(queue.begin(), queue.end());
    queue.pop_back();
    flow_->work_ += 30;
  }
  edge.cost = kInfinity;
  if (!queue.empty()) std::tie(edge.cost, edge.target) = std::pair(queue[0].cost, queue[0].target);
  return true;
}

// Shedding can end at any site with room. Otherwise a path can end anywhere, at the cost of taking
// that site's price down to nothing.
void PathSearch::scan(Index near) {
  const double sign = shedding_ ? 1 : -1;
  const double own_price = flow_->price(near);
  const double start = labels_[near].distance;
  std::vector<Edge>& edges = edges_of(near);
  flow_->work_ += 60 + 3 * static_cast<Work>(edges.size());
  for (Edge& edge : edges) {
    Label& label = labels_[edge.far];
    const double price = flow_->price(edge.far);
    const auto distance = [&] {
      const double reduced = edge.cost + sign * (price - own_price);
      return reduced > kTie * (price + own_price) ? start + reduced : start;
    };
    const double to_beat = std::min(label.distance, length_);
    if (distance() >= to_beat || (renew(near, edge) && distance() >= to_beat)) continue;
    if (label.distance == kInfinity) reached_.push_back(edge.far);
    label = {distance(), near, edge.target};
    const double rest = !shedding_ ? price : flow_->spare(edge.far) > 0 ? 0 : kInfinity;
    if (label.distance + rest < length_) {
      length_ = label.distance + rest;
      end_ = edge.far;
    }
    flow_->work_ += 25;
    if (label.distance >= length_) continue;
    waiting_.push_back({label.distance, turns_++, edge.far});
    std::push_heap(waiting_.begin(), waiting_.end());
  }
}

void PathSearch::find_path(Index source) {
  for (const Index site : reached_) labels_[site].distance = kInfinity;
  reached_.assign(1, source);
  labels_[source].distance = 0;
  end_ = source;
  length_ = shedding_ ? kInfinity : flow_->price(source);
  turns_ = 0;
  waiting_.assign(1, {0, turns_++, source});
  while (!waiting_.empty() && waiting_[0].distance < length_) {
    const Waiting next = waiting_[0];
    std::pop_heap(waiting_.begin(), waiting_.end());
    waiting_.pop_back();
    if (next.distance == labels_[next.site].distance) scan(next.site);
  }
}

void PathSearch::move_along_path(Index source) {
  double moved = std::abs(flow_->spare(source));
  if (shedding_) moved = std::min(moved, flow_->spare(end_));
  for (Index far = end_; far != source; far = labels_[far].parent) {
    const Index giver = giver_and_taker(labels_[far].parent, far).first;
    moved = std::min(moved, flow_->amount(giver, labels_[far].target));
  }
  for (Index far = end_; far != source; far = labels_[far].parent) {
    const auto [giver, taker] = giver_and_taker(labels_[far].parent, far);
    const Index target = labels_[far].target;
    const bool arrives = taker != flow_->outside() && flow_->amount(taker, target) == 0;
    flow_->move(target, giver, taker, moved);
    if (arrives) announce_arrival(taker, target);
  }
  flow_->add_spare(source, shedding_ ? moved : -moved);
  flow_->add_spare(end_, shedding_ ? -moved : moved);
}

void PathSearch::augment(Index source) {
  find_path(source);
  // With nothing left to hand over, the excess was only rounding.
  if (length_ == kInfinity) {
    flow_->sites_.edit(source).spare = 0;
    return;
  }
  for (const Index site : reached_) {
    const double shift = length_ - labels_[site].distance;
    if (shift <= 0) continue;
    double& price = flow_->sites_.edit(site).price;
    price = shedding_ ? price + shift : std::max(price - shift, 0.0);
  }
  if (!shedding_) flow_->sites_.edit(end_).price = 0;
  flow_->work_ += 50 + 3 * static_cast<Work>(reached_.size());
  if (end_ != source) move_along_path(source);
}

}  // namespace smsm
