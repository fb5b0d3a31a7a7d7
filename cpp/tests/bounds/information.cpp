#include "bounds/volume.hpp"
#include "cases.hpp"
#include "objectives/common/concave_extension.hpp"
#include "objectives/common/neighborhood.hpp"

namespace smsm::testing {
namespace {

// A known case's constraint and chances, on a field of low or full rank with little or much noise.
struct SensorCase {
  explicit SensorCase(Case& known) : chances(known.chances), covariance(kItems * kItems) {
    const std::size_t rank = 1 + known.random.below(kTargets);
    for (Index i = 0; i < kItems; ++i) {
      for (Index j = 0; j < kItems; ++j) {
        for (std::size_t t = 0; t < rank; ++t)
          covariance[i * kItems + j] +=
              known.entries[i * kTargets + t] * known.entries[j * kTargets + t];
      }
    }
    noise = std::pow(10, 3 - 3 * static_cast<double>(known.random.below(5)));
    objective = std::make_shared<InformationGain>(Matrix::dense(covariance, kItems, kItems), noise);
  }

  // By Gaussian elimination in extended precision.
  double information(const Items& read) const {
    std::vector<std::vector<long double>> rows;
    for (const Index i : read) {
      rows.emplace_back();
      for (const Index j : read)
        rows.back().push_back((i == j ? 1.0L : 0) + covariance[i * kItems + j] / (1.0L * noise));
    }
    long double total = 0;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      total += std::log(rows[k][k]);
      for (std::size_t i = k + 1; i < rows.size(); ++i) {
        for (std::size_t j = k + 1; j < rows.size(); ++j)
          rows[i][j] -= rows[i][k] * rows[k][j] / rows[k][k];
      }
    }
    return static_cast<double>(total / 2);
  }

  double value(const Items& plan) const {
    double total = 0;
    for (unsigned mask = 0; mask < 1U << plan.size(); ++mask) {
      Items read;
      double chance = 1;
      for (std::size_t k = 0; k < plan.size(); ++k) {
        const bool works = (mask >> k & 1U) != 0;
        if (works) read.push_back(plan[k]);
        chance *= works ? chances[plan[k]] : 1 - chances[plan[k]];
      }
      if (chance > 0) total += chance * information(read);
    }
    return total;
  }

  // What rounding may do to a value in float64.
  double tolerance() const { return 1e-12 * (1 + 1 / noise); }

  std::vector<double> chances;
  std::vector<double> covariance;
  double noise;
  std::shared_ptr<InformationGain> objective;
};

}  // namespace

TEST_CASE("every tangent of a majorant lies above every plan, and so does every step's bound") {
  for_each_case([](Case& known, Control& control) {
    const SensorCase field(known);
    const Problem problem = known.problem.with_objective(field.objective);
    const std::vector<Items> plans = known.plans();
    std::vector<double> values;
    for (const Items& plan : plans) values.push_back(field.value(plan));
    const double best = *std::max_element(values.begin(), values.end());
    const auto extension =
        field.objective->concave_extension(problem.drawing(), BoundTarget::kFixedPlans);
    VolumeAlgorithm volume(
        problem, field.objective->relaxation(problem.drawing(), BoundTarget::kFixedPlans));
    volume.start(Region::whole(problem, control), volume.fit(plans.back(), control), control);
    for (int step = 0; step < 30; ++step) volume.step(volume.bound() - 0.99 * best, control);
    CHECK(volume.bound() >= best);
    CHECK(volume.bound() < kInfinity);

    for (const auto& majorant : extension->majorants) {
      // At a plan the tangents come to touch, so that only the allowance for rounding is left.
      std::vector<double> draws(kItems);
      std::vector<double> weights(kItems);
      for (const Index item : plans[known.random.below(plans.size())]) draws[item] = 1;
      for (int step = 0; step < 12; ++step) {
        const double constant = majorant->tangent(draws, weights, control);
        double least_slack = kInfinity;
        for (std::size_t k = 0; k < plans.size(); ++k) {
          double above = constant;
          for (const Index item : plans[k]) above += weights[item];
          least_slack = std::min(least_slack, above - values[k]);
        }
        REQUIRE(least_slack >= 0);
      }
    }
  });
}

TEST_CASE("a field's neighbourhood and realization follow sensors that come and go") {
  for_each_case([](Case& known, Control& control) {
    const SensorCase field(known);
    const Problem problem(field.objective);
    const Items all{0, 1, 2, 3, 4, 5, 6, 7, 8, 9};
    const auto neighborhood = field.objective->neighborhood(problem.drawing(), {all, {}}, control);
    const auto realization = field.objective->realization();
    const auto close = [&](double found, double truth) {
      return std::abs(found - truth) <= field.tolerance();
    };
    const auto with = [&](Items items, Index item) {
      items.push_back(item);
      return field.information(items);
    };
    Items plan;
    for (int change = 0; change < 60; ++change) {
      const auto item = static_cast<Index>(known.random.below(kItems));
      const bool held = holds(plan, item);
      const Items others = difference(plan, {item});
      const double worth = with(others, item) - field.information(others);
      const double from = held ? 1 : 0;
      REQUIRE(close(realization->gain(item, from, 1 - from), held ? -worth : worth));
      realization->set(item, from, 1 - from);
      plan = others;
      if (!held) plan.push_back(item);
      REQUIRE(close(realization->value(), field.information(plan)));
      // A neighbourhood only steers, and is not asked for digits that the noise cannot hold.
      std::vector<double> gains(kItems);
      if (held) neighborhood->gains_without(item, gains, control);
      const double moved =
          held ? neighborhood->drop(item, control) : neighborhood->add(item, control);
      REQUIRE(std::isfinite(moved));
      if (field.noise < 1e-3) continue;
      REQUIRE(std::abs(moved - worth) < 1e-6);
      for (const Index other : held ? difference(all, plan) : Items{})
        REQUIRE(std::abs(gains[other] - with(plan, other) + field.information(plan)) < 1e-6);
    }
  });
}

}  // namespace smsm::testing
