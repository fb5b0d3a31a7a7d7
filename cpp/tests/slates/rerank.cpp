#include "smsm/algorithms/rerank.hpp"

#include "cases.hpp"
#include "objectives/information/feature_space.hpp"

namespace smsm::testing {

TEST_CASE("a slate passes over a twin, and keeps to its caps") {
  const std::array<float, 6> twins_and_one{1, 0, 1, 0, 0, 1};
  const SlateRequest open{Matrix::dense(twins_and_one.data(), 3, 2), {0.9, 0.8, 0.3}};
  const SlateRequest capped{open.embeddings, open.scores, {0, 0, 1}, {2, 0}};
  Control control;
  CHECK(rerank(open, 2, 0.5, control) == Items{0, 2});
  CHECK(rerank(std::vector{open, capped}, 3, 0.5, control) ==
        std::vector<Items>{{0, 2, 1}, {0, 1}});
  CHECK_THROWS_AS(rerank({open.embeddings, {1}}, 2, 0.5, control), std::invalid_argument);
  control.cancel();
  CHECK_THROWS_AS(rerank(open, 2, 0.5, control), Cancelled);
}

TEST_CASE("with two features, values follow the 2 x 2 determinant as outcomes rise and fall") {
  for_each_case([](Case& known, Control& control) {
    const double noise = known.random.below(2) == 0 ? 1 : 1e-6;
    std::vector<double> features = known.draw(2 * kItems, 0.6);
    const auto objective =
        InformationGain::from_features(Matrix::dense(features, kItems, 2), noise);
    const auto value_at = [&](const std::vector<double>& x) {
      std::array<long double, 3> sums{1, 0, 1};
      for (std::size_t j = 0; j < x.size(); ++j) {
        for (std::size_t k = 0; k < 3; ++k)
          sums[k] += 1.0L * x[j] * features[2 * j + k / 2] * features[2 * j + (k + 1) / 2] / noise;
      }
      return static_cast<double>(std::log(sums[0] * sums[2] - sums[1] * sums[1]) / 2);
    };
    auto state = objective.realization();
    const auto lazy = lazy_posterior(objective.prior(), noise);
    std::vector<double> outcomes(kItems);
    std::vector<double> picked(kItems);
    for (int step = 0; step < 200; ++step) {
      const auto item = static_cast<Index>(known.random.below(kItems));
      const double to = known.draw(1, 0.4)[0];
      const double from = std::exchange(outcomes[item], to);
      const auto expected = doctest::Approx(value_at(outcomes)).epsilon(1e-7);
      CHECK(state->value() + state->gain(item, from, to) == expected);
      state->set(item, from, to);
      state = state->clone();
      CHECK(state->value() == expected);

      picked[item] = 1;
      CHECK(lazy->value(control) + lazy->gain(item, 1, control) ==
            doctest::Approx(value_at(picked)).epsilon(1e-7));
      lazy->set(item, {0, picked[item] = std::ceil(to)}, control);
    }
  });
}

TEST_CASE("readings that are taken out one by one, from the strongest down, cost no digits") {
  const auto objective =
      InformationGain::from_features(Matrix::dense({3e5, 3e4, 3e3, 300, 30, 3, 0.3}, 7, 1));
  const auto state = objective.realization();
  for (Index item = 0; item < 7; ++item) state->set(item, 0, 1);
  for (Index item = 0; item < 4; ++item) state->set(item, 1, 0);
  CHECK(state->value() == doctest::Approx(std::log(910.09) / 2).epsilon(1e-12));
}

}  // namespace smsm::testing
