#include "objectives/targets/target_rule.hpp"

namespace smsm {

const double* TargetModel::dense_amounts(Index item) const {
  thread_local std::vector<double> amounts;
  amounts.resize(weights.size());
  matrix.visit_row(item, [&](const auto& row) {
    vectorized([row, out = amounts.data(), factors = rates.empty() ? nullptr : rates.data()] {
      for (std::size_t k = 0; k < row.size; ++k)
        out[k] = factors == nullptr ? row.value(k) : row.value(k) * factors[k];
    });
  });
  return amounts.data();
}

}  // namespace smsm
