#include "cases.hpp"
#include "objectives/common/mixed_cuts.hpp"
#include "objectives/common/subset_sums.hpp"
#include "support/compensated_sum.hpp"

namespace smsm::testing {
namespace {

// Which of some random points in a square lie within `radius` of each other.
Matrix discs(std::size_t count, double radius, RandomSequence& random) {
  std::vector<std::array<double, 2>> points(count);
  for (auto& point : points) point = {random.uniform(), random.uniform()};
  std::vector<std::int32_t> starts{0};
  std::vector<std::int32_t> targets;
  for (const auto& [x, y] : points) {
    for (std::size_t t = 0; t < count; ++t) {
      if (std::hypot(points[t][0] - x, points[t][1] - y) <= radius)
        targets.push_back(static_cast<std::int32_t>(t));
    }
    starts.push_back(static_cast<std::int32_t>(targets.size()));
  }
  const std::vector<double> ones(targets.size(), 1);
  return Matrix::sparse<std::int32_t, double>(starts, targets, ones, count);
}

}  // namespace

TEST_CASE("subset sums are the rows' sums, from fewer reads") {
  RandomSequence random(Stream(1, Purpose::kCheck));
  Control control(1);
  for (const double radius : {0.2, 0.5, 2.0}) {
    const Matrix pattern = discs(501, radius, random);
    const auto sums = SubsetSums::of(pattern, control);
    REQUIRE(sums.get() != nullptr);
    std::vector<double> numbers(pattern.columns());
    for (double& number : numbers) number = static_cast<double>(random.below(1U << 30U));
    std::vector<double> table;
    sums->tabulate(numbers, table);
    std::size_t reads = 0;
    for (Index item = 0; item < pattern.rows(); ++item) {
      double expected = 0;
      pattern.for_each_in_row(item, [&](std::size_t t, double) { expected += numbers[t]; });
      REQUIRE(row_sum(sums->row(item), [&](std::size_t k, double) { return table[k]; }) ==
              expected);
      reads += sums->row(item).size;
    }
    CHECK(2 * reads < pattern.entries());
  }
  CHECK(SubsetSums::of(discs(501, 0.05, random), control).get() == nullptr);
}

TEST_CASE("rows are sorted by value, however their values crowd") {
  RandomSequence random(Stream(2, Purpose::kCheck));
  Control control(1);
  SparseRows rows;
  for (const double power : {0.0, 1.0, 40.0, 5000.0}) {
    for (const Index size : {0, 1, 2, 30, 700}) {
      for (Index k = 0; k < size; ++k) {
        rows.indices.push_back(static_cast<Index>(rows.values.size()));
        rows.values.push_back(std::pow(std::ceil(300 * random.uniform()) / 300, power));
      }
      rows.end_row();
    }
  }
  const SparseRows before = rows;
  rows.sort_rows_by_value(control);
  for (Index number = 0; number < rows.rows(); ++number) {
    const SparseRow<double> row = rows.row(number);
    CHECK(std::is_sorted(row.values, row.values + row.size, std::greater<>()));
    CHECK(std::is_permutation(row.targets, row.targets + row.size, before.row(number).targets));
    for (std::size_t k = 0; k < row.size; ++k)
      REQUIRE(row.value(k) == before.values[row.target(k)]);
  }
}

TEST_CASE("a mixed cut lies on the line between its two neighbours") {
  for (const int count : {0, 3, 200}) {
    const std::vector<Cut> cuts = outer_approximation(any_chance(), 50, count);
    const CutMixer mixer(cuts);
    for (std::size_t k = 1; k < cuts.size(); ++k) {
      for (const double share : {0.0, 1e-6, 0.5, 1 - 1e-6, 1.0}) {
        const double intercept = (1 - share) * cuts[k - 1].intercept + share * cuts[k].intercept;
        const double weight = 3;
        double slope = 0;
        double tilt = 0;
        mixer.mix({&weight, 1}, &intercept, &slope, &tilt);
        const double expected = (1 - share) * cuts[k - 1].slope + share * cuts[k].slope;
        REQUIRE(slope == doctest::Approx(weight * expected).epsilon(1e-13));
      }
    }
  }
}

TEST_CASE("a sum in lanes keeps the digits that a plain sum loses") {
  const auto term = [](std::size_t k) { return k < 11 ? 0x1p60 : k < 1011 ? 1 : -0x1p60; };
  CHECK(compensated_lane_sum(1022, term) == 1000);
}

}  // namespace smsm::testing
