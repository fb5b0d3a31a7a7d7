#include "cases.hpp"

namespace smsm::testing {

TEST_CASE("a tracker follows the definition through any additions and removals") {
  for_each_case([](Case& known, Control&) {
    const std::unique_ptr<Tracker> tracker = known.problem.constraint().tracker();
    Items held;
    for (int change = 0; change < 200; ++change) {
      const auto item = static_cast<Index>(known.random.below(kItems));
      if (holds(held, item)) {
        tracker->remove(item);
        held.erase(std::find(held.begin(), held.end(), item));
        continue;
      }
      held.push_back(item);
      REQUIRE(tracker->can_add(item) == known.feasible(held));
      known.feasible(held) ? tracker->add(item) : held.pop_back();
    }
  });
}

TEST_CASE("a constraint says what it is") {
  CHECK(Case(3).problem.constraint().kind() == Constraint::Kind::kMatroid);
  CHECK(Case(9).problem.constraint().kind() == Constraint::Kind::kBudget);
  CHECK(Case(12).problem.constraint().kind() == Constraint::Kind::kIntersection);
}

}  // namespace smsm::testing
