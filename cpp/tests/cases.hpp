#pragma once

#include <doctest/doctest.h>

#include <bitset>

#include "search/swap_search.hpp"
#include "smsm/smsm.hpp"

// Small random problems, and their answers by brute force from the definitions.

namespace smsm::testing {

inline constexpr Index kItems = 10;
inline constexpr Index kTargets = 14;

enum class Shape : std::uint8_t { kCoverage, kFacility, kBoth };
enum class Limit : std::uint8_t { kCardinality, kNested, kGraphic, kBudget, kCrossing };

struct Case {
  explicit Case(int number)
      : random(Stream(number, Purpose::kCheck)),
        shape(static_cast<Shape>(number % 3)),
        limit(static_cast<Limit>(number / 3 % 5)),
        entries(draw(kItems * kTargets, 0.5)),
        chances(number / 15 % 2 == 0 ? std::vector<double>(kItems, 1) : draw(kItems, 0)),
        costs(draw(kItems, 0)),
        edges(draw_edges()),
        problem(objective(), std::make_shared<Discrete>(Discrete::bernoulli(chances)),
                constraint()) {}

  std::vector<double> draw(int count, double zeros) {
    std::vector<double> numbers(count);
    for (double& number : numbers) number = random.uniform() < zeros ? 0 : random.uniform();
    return numbers;
  }

  std::vector<Graphic::Edge> draw_edges() {
    std::vector<Graphic::Edge> drawn(kItems);
    for (auto& edge : drawn)
      edge = {static_cast<Index>(random.below(5)), static_cast<Index>(random.below(5))};
    return drawn;
  }

  std::shared_ptr<const Objective> objective() const {
    const Matrix matrix = Matrix::dense(entries, kItems, kTargets);
    const auto coverage = std::make_shared<Coverage>(matrix);
    const auto facility = std::make_shared<FacilityLocation>(matrix);
    if (shape == Shape::kCoverage) return coverage;
    if (shape == Shape::kFacility) return facility;
    return std::make_shared<Sum>(std::vector<Sum::Term>{{coverage, 1}, {facility, 1}});
  }

  std::shared_ptr<const Constraint> constraint() const {
    const auto four = std::make_shared<Laminar>(Laminar::cardinality(4));
    const auto thirds =
        std::make_shared<Laminar>(Laminar::partition({0, 0, 0, 1, 1, 1, 2, 2, 2, 2}, {1, 2, 2}));
    const auto halves =
        std::make_shared<Laminar>(Laminar::partition({0, 1, 0, 1, 0, 1, 0, 1, 0, 1}, {2, 2}));
    if (limit == Limit::kCardinality) return four;
    if (limit == Limit::kNested) return intersect(thirds, four);
    if (limit == Limit::kGraphic) return std::make_shared<Graphic>(edges);
    if (limit == Limit::kBudget) return std::make_shared<Budget>(costs, 1.5);
    return intersect(thirds, halves);
  }

  bool feasible(const Items& items) const {
    int counts[5] = {};
    double spent = 0;
    Items tree{0, 1, 2, 3, 4};
    bool acyclic = true;
    for (const Index item : items) {
      ++counts[std::min(item / 3, 2)];
      ++counts[3 + item % 2];
      spent += costs[item];
      const Index from = tree[edges[item][0]];
      const Index to = tree[edges[item][1]];
      acyclic = acyclic && from != to;
      std::replace(tree.begin(), tree.end(), from, to);
    }
    const bool in_thirds = counts[0] <= 1 && counts[1] <= 2 && counts[2] <= 2;
    if (limit == Limit::kCardinality) return items.size() <= 4;
    if (limit == Limit::kNested) return in_thirds && items.size() <= 4;
    if (limit == Limit::kGraphic) return acyclic;
    if (limit == Limit::kBudget) return spent <= 1.5;
    return in_thirds && counts[3] <= 2 && counts[4] <= 2;
  }

  double value(Items items) const {
    double total = 0;
    for (Index t = 0; t < kTargets; ++t) {
      const auto at = [&](Index item) { return entries[item * kTargets + t]; };
      std::sort(items.begin(), items.end(), [&](Index a, Index b) { return at(a) > at(b); });
      double missed = 1;
      double unserved = 1;
      for (const Index item : items) {
        if (shape != Shape::kCoverage) total += unserved * chances[item] * at(item);
        unserved *= 1 - chances[item];
        missed *= 1 - chances[item] * at(item);
      }
      if (shape != Shape::kFacility) total += 1 - missed;
    }
    return total;
  }

  std::vector<Items> plans() const {
    std::vector<Items> all;
    for (unsigned mask = 0; mask < 1U << kItems; ++mask) {
      Items items;
      for (Index item = 0; item < kItems; ++item) {
        if (std::bitset<kItems>(mask)[item]) items.push_back(item);
      }
      if (feasible(items)) all.push_back(items);
    }
    return all;
  }

  double best_value() const {
    double best = 0;
    for (const Items& plan : plans()) best = std::max(best, value(plan));
    return best;
  }

  RandomSequence random;
  Shape shape;
  Limit limit;
  std::vector<double> entries;
  std::vector<double> chances;
  std::vector<double> costs;
  std::vector<Graphic::Edge> edges;
  Problem problem;
};

/// Every shape under every limit, with certain and with failing items, twice.
template <class Body>
void for_each_case(const Body& body) {
  for (int number = 0; number < 60; ++number) {
    CAPTURE(number);
    Case known(number);
    Control control(1);
    body(known, control);
  }
}

inline bool holds(const Items& items, Index item) {
  return std::find(items.begin(), items.end(), item) != items.end();
}

inline doctest::Approx near(double value) { return doctest::Approx(value).epsilon(1e-9); }

}  // namespace smsm::testing
