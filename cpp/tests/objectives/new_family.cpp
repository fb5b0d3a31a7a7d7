// The worked example of docs/architecture.md: a whole family from one target rule.

#include "cases.hpp"
#include "objectives/targets/over_cases.hpp"
#include "objectives/targets/target_relaxation.hpp"

namespace smsm::testing {
namespace {

// A target is worth the sum of its offers, but a part of its best one counts again.
struct BonusRule {
  static constexpr bool kSmooth = false;
  static constexpr Work kValueWork = 2;
  double bonus;

  // The state is the sum and the best.
  static std::size_t width() { return 2; }
  double value(const double* state) const { return state[0] + bonus * state[1]; }
  double value_with(const double* state, double from, double to) const {
    return state[0] + (to - from) + bonus * std::max(state[1], to);
  }
  static void raise(double* state, double from, double to) {
    state[0] += to - from;
    state[1] = std::max(state[1], to);
  }

  // The best offer is at most any level plus each offer's excess over it.
  static std::size_t lines() { return 1; }
  Tangent line(std::size_t /*l*/, double level) const {
    return {level, bonus, bonus * level, bonus};
  }
  double height(const Tangent& line, double offer) const {
    return offer + bonus * std::max(offer - line.touch, 0.0);
  }
  static double relief(const Tangent& line, double offer) { return offer > line.touch ? 1 : 0; }
  static double level(std::size_t /*l*/, const double* state) { return state[1]; }
  static double ceiling(std::size_t /*l*/, const double* state) { return state[1]; }
  static double step(double /*level*/, double size) { return size; }
  static void dominate(const Distribution& outcomes, Index item, std::vector<Atom>& law) {
    law.assign(outcomes.atoms(item).begin(), outcomes.atoms(item).end());
  }
};

class Bonus final : public NativeObjective {
 public:
  Bonus(Matrix offers, double bonus)
      : offers_(std::move(offers)), weights_(offers_.columns(), 1), rule_{bonus} {}

  Index size() const override { return offers_.rows(); }
  std::unique_ptr<Realization> realization() const override {
    return std::make_unique<TargetRealization<BonusRule>>(model(), rule_);
  }
  std::unique_ptr<Neighborhood> neighborhood(const Drawing& drawing, const NeighborhoodScope& scope,
                                             Control& control) const override {
    return neighborhood_over_cases(model(), rule_, drawing.outcomes, scope.candidates, control);
  }
  std::unique_ptr<Relaxation> relaxation(const Drawing& drawing,
                                         BoundTarget /*bounded*/) const override {
    return drawing.outcomes.finite() ? scenario_relaxation(drawing) : nullptr;
  }
  std::unique_ptr<Relaxation> scenario_relaxation(const Drawing& drawing) const override {
    return target_relaxation(model(), rule_, drawing);
  }

 private:
  TargetModel model() const { return {offers_, weights_}; }

  Matrix offers_;
  std::vector<double> weights_;
  BonusRule rule_;
};

}  // namespace

TEST_CASE("a family made from a target rule is solved, and bounded closely") {
  constexpr Index kSites = 40;
  constexpr std::size_t kTowns = 30;
  RandomSequence random(Stream(1, Purpose::kCheck));
  std::vector<double> offers(kSites * kTowns);
  for (double& offer : offers) offer = random.uniform() < 0.3 ? random.uniform() : 0;
  double best = 0;
  for (std::size_t a = 0; a < kSites; ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      double value = 0;
      for (std::size_t t = 0; t < kTowns; ++t) {
        const auto [low, high] = std::minmax(offers[a * kTowns + t], offers[b * kTowns + t]);
        value += low + 4 * high;
      }
      best = std::max(best, value);
    }
  }
  const Problem problem(std::make_shared<Bonus>(Matrix::dense(offers, kSites, kTowns), 3), nullptr,
                        std::make_shared<Laminar>(Laminar::cardinality(2)));
  const Plan plan = solve(problem);
  CHECK(plan.worth.value == doctest::Approx(best));
  CHECK(plan.bound.value_or(0) == doctest::Approx(best));
  CHECK(plan.bound.value_or(0) >= best * (1 - 1e-14));
}

}  // namespace smsm::testing
