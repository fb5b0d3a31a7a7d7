#include "cases.hpp"
#include "smsm/smsm.hpp"

namespace smsm::testing {

TEST_CASE("a declined offer frees its place, and a history goes onto a changed problem") {
  const auto count = [](Index k) { return std::make_shared<Laminar>(Laminar::cardinality(k)); };
  const Problem tries(std::make_shared<Linear>(std::vector<double>{9, 5, 1}),
                      std::make_shared<Discrete>(Discrete::bernoulli({0.1, 0.9, 1})), count(2));
  const Problem hiring = tries.with_successes(count(1));
  Control control(1);
  CHECK(optimal_adaptive_value(hiring, control) == near(0.9 + 0.9 * 4.5));

  for (const PolicyMethod method : {PolicyMethod::kGreedy, PolicyMethod::kReplan}) {
    AdaptivePolicy policy(hiring, {}, method);
    CHECK(policy.reserve(control) == 0);
    CHECK(!policy.reserve(control));
    policy.tell(0, 1, control);
    CHECK_THROWS_AS(policy.tell(1, 1, control), std::invalid_argument);
    policy.undo(0, control);
    policy.tell(0, 0, control);
    CHECK(policy.reserve(control) == 1);

    AdaptivePolicy carried(hiring.with_fixed_costs({0.5, 2, 0}), {}, method);
    carried.resume(policy.events(), policy.pending(), control);
    CHECK(carried.pending() == Items{1});
    carried.tell(1, 1, control);
    CHECK(carried.value(control) == near(2.5));
  }
}

}  // namespace smsm::testing
