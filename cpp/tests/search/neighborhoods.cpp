#include "cases.hpp"
#include "search/annealing.hpp"
#include "search/elite_pool.hpp"
#include "search/path_relinking.hpp"

namespace smsm::testing {
namespace {

const Items kAllItems{0, 1, 2, 3, 4, 5, 6, 7, 8, 9};

// Sums values, and offers the hooks for gain deltas that an objective of the user's may have.
class OwnObjective final : public Objective {
 public:
  class OwnEvaluator final : public Evaluator {
   public:
    explicit OwnEvaluator(int& asked) : Evaluator(kItems), asked_(asked) {}
    bool focus(Span<const Index> /*candidates*/, Control& /*control*/) override { return true; }
    void add_rises(Index /*item*/, double* /*deltas*/, Control& /*control*/) override { ++asked_; }

   private:
    void update(Index item, ItemState from, Control& /*control*/) override {
      value_ += item * (state(item).draws - from.draws);
    }
    void clear() override { value_ = 0; }
    double compute_value(Control& /*control*/) override { return value_; }
    void compute_gains(Span<const Move> moves, double* out, Control& /*control*/) override {
      for (const auto& [item, to] : moves) *out++ = item * (to.draws - state(item).draws);
    }

    int& asked_;
    double value_ = 0;
  };

  Index size() const override { return kItems; }
  double value(Span<const double> outcomes) const override {
    double total = 0;
    for (Index item = 0; item < kItems; ++item) total += item * outcomes[item];
    return total;
  }
  bool has_closed_form(const Drawing& /*drawing*/) const override { return true; }
  std::unique_ptr<Evaluator> closed_form(const Drawing& /*drawing*/) const override {
    return std::make_unique<OwnEvaluator>(asked);
  }

  mutable int asked = 0;
};

}  // namespace

TEST_CASE("a neighbourhood keeps gains, losses and deltas current") {
  for_each_case([](Case& known, Control& control) {
    const Candidates core(known.problem, kAllItems, {}, control);
    const std::unique_ptr<Neighborhood> neighborhood = core.neighborhood()->clone();
    const auto roughly = [](double value) { return doctest::Approx(value).epsilon(1e-6); };
    const auto gain = [&](Items plan, Index item) {
      const double before = known.value(plan);
      plan.push_back(item);
      return known.value(plan) - before;
    };
    Items plan;
    for (int change = 0; change < 40; ++change) {
      const auto item = static_cast<Index>(known.random.below(kItems));
      if (!holds(plan, item)) {
        REQUIRE(neighborhood->add(item, control) == roughly(gain(plan, item)));
        plan.push_back(item);
        continue;
      }
      plan.erase(std::find(plan.begin(), plan.end(), item));
      std::vector<double> after(kItems);
      REQUIRE(neighborhood->gains_without(item, after, control) == roughly(gain(plan, item)));
      REQUIRE(neighborhood->loss(item, control) == roughly(gain(plan, item)));
      REQUIRE(neighborhood->drop(item, control) == roughly(gain(plan, item)));
      for (const Index other : difference(kAllItems, plan)) {
        if (other != item) REQUIRE(after[other] == roughly(gain(plan, other)));
        if (change % 2 == 0)
          REQUIRE(neighborhood->gains(control)[other] == roughly(gain(plan, other)));
      }
    }
  });
}

TEST_CASE("annealing stays feasible, and ends where no swap gains") {
  for_each_case([](Case& known, Control& control) {
    const auto expectations = direct_expectations(known.problem, {});
    SwapSearch search(*expectations,
                      std::make_shared<Candidates>(known.problem, kAllItems, Items{}, control),
                      known.random, control);
    search.load({0, 1, 2, 3, 4, 5});
    Annealing annealing(search, {50'000, 0.3, 0.01, 0.5});
    while (!annealing.resume(control.work() + 1, control)) REQUIRE(known.feasible(search.items()));
    const Items plan = search.items();
    CHECK(search.value() == doctest::Approx(known.value(plan)).epsilon(1e-6));
    for (const Items& other : known.plans()) {
      if (other.size() == plan.size() && difference(other, plan).size() == 1)
        CHECK(known.value(other) <= known.value(plan) * (1 + 1e-6));
    }
  });
}

TEST_CASE("path relinking takes the better half of each of two plans") {
  // Items 0 to 3 cover the first target in part, and 4 to 7 the second. Pairs 2 and 3, and 4 and 5,
  // are the better ones. The second target is heavy, since a chain that jumps keeps a loss which
  // its later gains outweigh.
  const std::vector<double> reach{.1, 0, .1, 0, .5, 0, .5, 0, 0, .5, 0, .5, 0, .1, 0, .1};
  const Problem problem(
      std::make_shared<Coverage>(Matrix::dense(reach, 8, 2), std::vector<double>{1, 10}), nullptr,
      std::make_shared<Laminar>(Laminar::partition({0, 0, 0, 0, 1, 1, 1, 1}, {2, 2})));
  Control control(1);
  RandomSequence random(Stream(0, Purpose::kCheck));
  const auto expectations = direct_expectations(problem, {});
  SwapSearch search(
      *expectations,
      std::make_shared<Candidates>(problem, Items{0, 1, 2, 3, 4, 5, 6, 7}, Items{}, control),
      random, control);
  search.load({0, 1, 4, 5});
  PathRelinking relinking(search, {2, 3, 6, 7}, random);
  while (!relinking.resume(control.work() + 1, control)) {
  }
  CHECK(difference(search.items(), {2, 3, 4, 5}).empty());
}

TEST_CASE("an evaluator's own gain deltas serve local search") {
  const auto objective = std::make_shared<OwnObjective>();
  const Problem problem(objective, nullptr, std::make_shared<Laminar>(Laminar::cardinality(2)));
  Control control(1);
  RandomSequence random(Stream(0, Purpose::kCheck));
  const auto expectations = direct_expectations(problem, {});
  SwapSearch search(*expectations,
                    std::make_shared<Candidates>(problem, kAllItems, Items{}, control), random,
                    control);
  search.load({1, 2});
  CHECK(Annealing(search, {}).resume(1'000'000, control));
  CHECK(search.value() == 17);
  CHECK(objective->asked > 0);
}

TEST_CASE("the elite pool keeps good plans that differ") {
  ElitePool pool(2);
  pool.offer({{0, 1}, 1});
  pool.offer({{1, 0}, 1});
  CHECK(pool.plans().size() == 1);
  pool.offer({{4, 5}, 2});
  pool.offer({{7, 8}, 0.5});
  pool.offer({{4, 6}, 3});
  CHECK(pool.plans()[0].items == Items{1, 0});
  CHECK(pool.plans()[1].items == Items{4, 6});
}

}  // namespace smsm::testing
