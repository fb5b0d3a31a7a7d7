#include "cases.hpp"
#include "greedy/greedy.hpp"

namespace smsm::testing {

TEST_CASE("the lazy queue finds the highest gain that fits") {
  for_each_case([](Case& known, Control& control) {
    const auto evaluator = known.problem.objective().closed_form(known.problem.drawing());
    Selection selection(known.problem, control);
    LazyQueue queue(kItems);
    for (;;) {
      double highest = -1;
      for (Index item = 0; item < kItems; ++item) {
        Items more = selection.items();
        more.push_back(item);
        if (!holds(selection.items(), item) && known.feasible(more))
          highest = std::max(highest, known.value(more) - known.value(selection.items()));
      }
      const auto best = queue.best(*evaluator, selection, control);
      REQUIRE(best.has_value() == (highest > -1));
      if (!best) break;
      CHECK(best->priority == near(highest));
      selection.add(best->item);
      evaluator->add_draws(best->item, 1, control);
      queue.expire();
    }
  });
}

TEST_CASE("greedy picks the same however often it is stopped") {
  for_each_case([](Case& known, Control& control) {
    const auto expectations = direct_expectations(known.problem, {});
    GreedyRun stopped(*expectations, {}, control);
    while (!stopped.resume(control.work() + 1, control)) {
    }
    CHECK(stopped.finish(control).items ==
          GreedyRun(*expectations, {}, control).complete(control).items);
  });
}

}  // namespace smsm::testing
