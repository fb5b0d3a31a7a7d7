#include "cases.hpp"
#include "solver/report.hpp"
#include "solver/search.hpp"

namespace smsm::testing {

TEST_CASE("after every round of the shortest turns, the plan is true and the bound holds") {
  for_each_case([](Case& known, Control& control) {
    SearchParameters parameters;
    parameters.rounds.shortest_turn = parameters.rounds.longest_turn = 300;
    const auto expectations = direct_expectations(known.problem, {});
    const double best = known.best_value();
    Search search(*expectations, {0.0}, {}, parameters);
    while (search.step(control)) {
      const SearchState& state = search.state();
      REQUIRE(state.bound() >= best * (1 - 1e-14));
      if (!state.incumbent().found()) continue;
      REQUIRE(known.feasible(state.incumbent().items()));
      REQUIRE(state.incumbent().value() == near(known.value(state.incumbent().items())));
    }
    CHECK(search.state().proven());
    CHECK(search.state().incumbent().value() == near(best));
  });
}

TEST_CASE("with local search ahead of the bounds, the plan is true and the bound holds") {
  int head_starts = 0;
  for_each_case([&](Case& known, Control& control) {
    SearchParameters parameters;
    parameters.rounds.shortest_turn = parameters.rounds.longest_turn = 300;
    parameters.head_start.least_gain_work = parameters.head_start.least_pass = 0;
    parameters.candidates.least = parameters.candidates.least_per_pick = 0.5;
    const auto expectations = direct_expectations(known.problem, {});
    const double best = known.best_value();
    for (const double effort : {1e-9, 1.0}) {
      Search search(*expectations, {std::nullopt, effort}, {}, parameters);
      const SearchState& state = search.state();
      while (search.step(control)) REQUIRE(state.bound() >= best * (1 - 1e-14));
      head_starts += state.head_start > 0 ? 1 : 0;
      REQUIRE(known.feasible(state.incumbent().items()));
      CHECK(state.incumbent().value() == near(known.value(state.incumbent().items())));
      CHECK(state.incumbent().value() >= greedy(*expectations, control).value * (1 - 1e-14));
      CHECK(state.bound() < kInfinity);
      if (effort == 1) CHECK(state.incumbent().value() == near(best));
    }
  });
  CHECK(head_starts >= 60);
}

TEST_CASE("a cancelled search hands over its best plan") {
  const Case known(15);
  Control control(1);
  Options options;
  std::optional<Plan> kept;
  options.search.on_milestone = [&](const Milestone& reached) {
    if (reached.bound < kInfinity) control.cancel();
  };
  options.search.on_interrupt = [&](const auto& best_so_far) { kept = best_so_far(); };
  CHECK_THROWS_AS(solve(known.problem, Method::kAuto, options, control), Cancelled);
  REQUIRE(kept.has_value());
  CHECK(kept->worth.value == near(known.value(kept->items)));
  CHECK(kept->bound >= known.best_value());
}

TEST_CASE("a bound below the value is an internal error") {
  const Case known(0);
  Control control(1);
  Plan plan;
  plan.worth.value = 10;
  const auto attach = [&] {
    attach_bounds(*direct_expectations(known.problem, {}), {9.99, 11, 1}, plan, control);
  };
#ifdef NDEBUG
  attach();
  CHECK(control.violation().find("internal error") == 0);
#else
  CHECK_THROWS_AS(attach(), std::logic_error);
#endif
  CHECK_FALSE(plan.bound.has_value());
}

}  // namespace smsm::testing
