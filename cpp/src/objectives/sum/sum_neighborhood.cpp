#include "objectives/common/neighborhood.hpp"
#include "objectives/sum/sum_parts.hpp"

namespace smsm {
namespace {

// Candidates rise, so those that one term sees are consecutive.
class SumNeighborhood final : public Neighborhood {
 public:
  struct Part {
    std::unique_ptr<Neighborhood> neighborhood;
    double scale;
    Index first;
    Index count;

    Index own(Index candidate) const {
      return candidate >= first && candidate < first + count ? candidate - first : kNone;
    }
  };

  SumNeighborhood(std::shared_ptr<const TermDrawings> drawings, std::vector<Part> parts,
                  std::size_t candidates)
      : drawings_(std::move(drawings)), parts_(std::move(parts)), gains_(candidates) {}

  std::unique_ptr<Neighborhood> clone() const override {
    std::vector<Part> copies;
    for (const Part& part : parts_)
      copies.push_back({part.neighborhood->clone(), part.scale, part.first, part.count});
    return std::make_unique<SumNeighborhood>(drawings_, std::move(copies), gains_.size());
  }

  double add(Index candidate, Control& control) override {
    current_ = false;
    return sum_over(candidate,
                    [&](Part& part, Index own) { return part.neighborhood->add(own, control); });
  }
  double drop(Index candidate, Control& control) override {
    current_ = false;
    return sum_over(candidate,
                    [&](Part& part, Index own) { return part.neighborhood->drop(own, control); });
  }
  double gain(Index candidate, Control& control) override {
    return sum_over(candidate,
                    [&](Part& part, Index own) { return part.neighborhood->gain(own, control); });
  }
  double loss(Index candidate, Control& control) override {
    return sum_over(candidate,
                    [&](Part& part, Index own) { return part.neighborhood->loss(own, control); });
  }

  const double* gains(Control& control) override {
    if (std::exchange(current_, true)) return gains_.data();
    std::fill(gains_.begin(), gains_.end(), 0);
    for (const Part& part : parts_) {
      const double* own = part.neighborhood->gains(control);
      for (Index c = 0; c < part.count; ++c) gains_[part.first + c] += part.scale * own[c];
      control.spend(10 + part.count / 2);
    }
    return gains_.data();
  }

  double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) override {
    return sum_over(dropped, [&](Part& part, Index own) {
      return part.neighborhood->add_gain_deltas(own, scale * part.scale, deltas + part.first,
                                                control);
    });
  }

  bool estimates() const override {
    return std::any_of(parts_.begin(), parts_.end(),
                       [](const Part& part) { return part.neighborhood->estimates(); });
  }
  double exchange(Index dropped, Index added, Control& control) override {
    current_ = false;
    return sum_over_both(dropped, added, [&](Neighborhood& part, Index out, Index in) {
      return part.exchange(out, in, control);
    });
  }
  double try_exchange(Index dropped, Index added, double /*floor*/, Control& control) override {
    current_ = current_ && !estimates();  // A trial may improve them.
    return sum_over_both(dropped, added, [&](Neighborhood& part, Index out, Index in) {
      return part.try_exchange(out, in, -kInfinity, control);
    });
  }

  void clear(Control& control) override {
    current_ = false;
    for (const Part& part : parts_) part.neighborhood->clear(control);
  }

 private:
  template <class Term>
  double sum_over(Index candidate, const Term& term) {
    const auto before = [candidate](const Part& part) {
      return part.first + part.count <= candidate;
    };
    double sum = 0;
    for (auto part = std::partition_point(parts_.begin(), parts_.end(), before);
         part != parts_.end() && part->first <= candidate; ++part) {
      sum += part->scale * term(*part, candidate - part->first);
    }
    return sum;
  }

  template <class Term>
  double sum_over_both(Index dropped, Index added, const Term& term) {
    double sum = 0;
    for (Part& part : parts_) {
      if (part.own(dropped) != kNone || part.own(added) != kNone)
        sum += part.scale * term(*part.neighborhood, part.own(dropped), part.own(added));
    }
    return sum;
  }

  std::shared_ptr<const TermDrawings> drawings_;  // The parts refer to these.
  std::vector<Part> parts_;
  std::vector<double> gains_;
  bool current_ = false;
};

}  // namespace

std::unique_ptr<Neighborhood> Sum::neighborhood(const Drawing& drawing,
                                                const NeighborhoodScope& scope,
                                                Control& control) const {
  const auto drawings = std::make_shared<const TermDrawings>(*this, drawing);
  Dealt<Index> candidates(*this);
  Dealt<Index> plan(*this);
  candidates.deal(scope.candidates);
  plan.deal(scope.plan);
  std::vector<SumNeighborhood::Part> parts;
  for (const std::size_t k : candidates.holders()) {
    auto own = terms_[k].objective->neighborhood((*drawings)[k],
                                                 {candidates[k].entries, plan[k].entries}, control);
    if (!own) return nullptr;
    parts.push_back({std::move(own), terms_[k].scale,
                     static_cast<Index>(candidates[k].positions[0]),
                     static_cast<Index>(candidates[k].entries.size())});
  }
  return std::make_unique<SumNeighborhood>(drawings, std::move(parts), scope.candidates.size());
}

}  // namespace smsm
