#include "cases.hpp"
#include "smsm/smsm.hpp"

namespace smsm::testing {

TEST_CASE("the questions about worst cases and other plans are public") {
  // Item 0 serves both towns, and item 1 one town and the farm.
  const auto reach = std::make_shared<Coverage>(Matrix::dense({1, 1, 0, 1, 0, 1}, 2, 3),
                                                std::vector{9.0, 9.0, 1.0});
  const Problem problem(reach, nullptr, std::make_shared<Laminar>(Laminar::cardinality(1)));
  const Groups groups{{0, 0, 1}};
  Control control;

  const FairPlan fair = maximin(problem, groups, 0, Method::kAuto, {}, control);
  CHECK(fair.plan.items == Items{1});
  CHECK(fair.service.by_group == std::vector{0.5, 1.0});
  CHECK(cheapest(Problem(reach), 0.6, groups, {}, Method::kAuto, {}, control).spent == 2);

  const auto days = std::make_shared<Scenarios>(Matrix::dense({1, 1, 0, 1}, 2, 2));
  const Plan safe = risk_averse(problem.with_outcomes(days), 0, Method::kAuto, {}, control);
  CHECK(safe.worth.value == 10);

  CHECK(alternatives(problem, 9, 1, Method::kAuto, {}, control).size() == 3);
  const auto others = replacements(problem, {0}, {0}, Method::kAuto, {}, control);
  CHECK(others[0].value_or(Plan{}).items == Items{1});
}

}  // namespace smsm::testing
