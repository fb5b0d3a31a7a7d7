#include <numeric>

#include "bounds/dualized_constraints.hpp"
#include "bounds/lagrangian_dual.hpp"
#include "cases.hpp"
#include "estimation/kernels.hpp"

namespace smsm::testing {

TEST_CASE("the linear oracle and its reduced costs bound every plan") {
  for_each_case([](Case& known, Control& control) {
    std::vector<double> weights = known.draw(kItems, 0.1);
    weights[0] -= 0.5;
    const Region region = Region::whole(known.problem, control);
    const LinearOptimum optimum = LinearOracle(known.problem).maximize(region, weights, control);
    double highest = 0;
    for (const Items& plan : known.plans()) {
      double total = 0;
      for (const Index item : plan) total += weights[item];
      highest = std::max(highest, total);
      for (const Region::Slot& slot : region.open) {
        const double cost = optimum.reduced_cost(slot.item, weights[slot.item]);
        if (holds(plan, slot.item) == (cost < 0))
          REQUIRE(total <= optimum.value - std::abs(cost) + 1e-12);
      }
    }
    CHECK(optimum.value >= highest - 1e-12);
    if (known.problem.constraint().is_matroid()) CHECK(optimum.value == near(highest));
  });
}

TEST_CASE("among many items, the linear oracle takes what a full sort would") {
  constexpr Index kMany = 3000;
  constexpr Index kGroups = 7;
  RandomSequence random(Stream(0, Purpose::kCheck));
  Items groups(kMany);
  for (Index& group : groups) group = static_cast<Index>(random.below(kGroups));
  const Problem problem(
      std::make_shared<Linear>(std::vector<double>(kMany, 1)), nullptr,
      intersect(std::make_shared<Laminar>(Laminar::partition(groups, Items(kGroups, 60))),
                std::make_shared<Laminar>(Laminar::cardinality(400))));
  Control control(1);
  for (const double octaves : {0.0, 1e-12, 1.0, 30.0, 1000.0}) {
    std::vector<double> weights(kMany);
    for (double& weight : weights)
      weight = std::exp2(-octaves * std::floor(500 * random.uniform()) / 500);
    Items order(kMany);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return weights[a] > weights[b]; });
    Items expected;
    Items taken(kGroups);
    for (const Index item : order) {
      if (expected.size() < 400 && taken[groups[item]]++ < 60) expected.push_back(item);
    }
    const Region region = Region::whole(problem, control);
    CHECK(LinearOracle(problem).maximize(region, weights, control).items() == expected);
  }
}

std::unique_ptr<Relaxation> relaxation_of(const Problem& problem) {
  return priced_relaxation(problem, Kernels(problem).relaxation(BoundTarget::kFixedPlans));
}

TEST_CASE("the Lagrangian bound holds at every step, also on a small core") {
  for_each_case([](Case& known, Control& control) {
    DualParameters parameters;
    parameters.least_core = 3;
    parameters.core_per_pick = 0;
    const double best = known.best_value();
    LagrangianDual dual(known.problem, relaxation_of(known.problem),
                        Region::whole(known.problem, control), {}, 0, parameters, control);
    for (int step = 0; step < 300; ++step) {
      dual.run(0.98 * best, 0, control.work() + 1, control);
      REQUIRE(dual.solution().bound >= best * (1 - 1e-13));
    }
    CHECK(dual.solution().bound <= 1.25 * best);
  });
}

TEST_CASE("the volume algorithm reaches the value of the linear program") {
  // Five items each cover two neighbours of a cycle of five. Half of each covers all, so with a
  // budget of 2.2 items the program's value is 4.4.
  std::vector<double> cycle(25);
  for (std::size_t item = 0; item < 5; ++item)
    cycle[5 * item + item] = cycle[5 * item + (item + 1) % 5] = 1;
  const Problem problem(std::make_shared<Coverage>(Matrix::dense(cycle, 5, 5)), nullptr,
                        std::make_shared<Budget>(std::vector<double>(5, 1), 2.2));
  Control control(1);
  VolumeAlgorithm volume(problem, relaxation_of(problem));
  volume.start(Region::whole(problem, control), volume.fit({0, 2}, control), control);
  for (int step = 0; step < 500; ++step) volume.step(volume.bound() - 4, control);
  CHECK(volume.bound() == doctest::Approx(4.4).epsilon(1e-4));
}

}  // namespace smsm::testing
