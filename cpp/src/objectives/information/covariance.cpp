#include "objectives/information/covariance.hpp"

#include "objectives/common/sparse_rows.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "support/wide_simd.hpp"

namespace smsm {
namespace {

constexpr std::size_t kRememberedEntries = 2'000'000;

// Enough sums side by side to hide the wait for each. Sixteen floats fill the widest register.
constexpr std::size_t kChains = 2;
constexpr std::size_t kChainLanes = 2 * kLanes;
constexpr std::size_t kStep = kChains * kChainLanes;

template <class Row, class Term>
double chained_sum(const Row& row, const Term& term) {
  std::array<std::array<double, kChainLanes>, kChains> sums{};
  std::size_t k = 0;
  for (; k + kStep <= row.size; k += kStep) {
    for (std::size_t chain = 0; chain < kChains; ++chain) {
      const std::size_t first = k + chain * kChainLanes;
      read_ahead(row.stored() + first);
      SMSM_NOT_UNROLLED
      for (std::size_t lane = 0; lane < kChainLanes; ++lane)
        sums[chain][lane] += term(first + lane, row.value(first + lane));
    }
  }
  Lanes all;
  SMSM_EACH_LANE (lane)
    all[lane] = (sums[0][lane] + sums[1][lane]) + (sums[0][kLanes + lane] + sums[1][kLanes + lane]);
  const auto rest = [=](std::size_t j) { return term(k + j, row.value(k + j)); };
  return k == row.size ? total(all) : total(all) + lane_sum(row.size - k, rest);
}

// As `row_sum`, for rows that are mostly in the cache, where arithmetic sets the pace.
template <class Row, class Term>
double feature_sum(const Row& row, const Term& term) {
  if constexpr (Row::kDense) {
    if (row.size >= kStep) return widely_vectorized([row, term] { return chained_sum(row, term); });
  }
  return row_sum(row, term);
}

// Hashed features have mostly empty columns, each of which would cost an entry of every vector.
Matrix without_empty_columns(Matrix features) {
  if (features.is_dense() || static_cast<std::size_t>(features.columns()) <= features.entries())
    return features;
  std::unordered_map<std::size_t, Index> numbers;
  SparseRows rows;
  for (Index site = 0; site < features.rows(); ++site) {
    features.for_each_in_row(site, [&](std::size_t column, double value) {
      rows.indices.push_back(
          numbers.try_emplace(column, static_cast<Index>(numbers.size())).first->second);
      rows.values.push_back(value);
    });
    rows.end_row();
  }
  return rows.as_matrix(numbers.size());
}

void add_multiple(double* to, double factor, const double* from, std::size_t size) {
  for (std::size_t first = 0; first < size; first += kLanes) {
    SMSM_INDEPENDENT_TURNS
    SMSM_EACH_LANE (lane) to[first + lane] += factor * from[first + lane];
  }
}

}  // namespace

Covariance Covariance::stated(Matrix square) {
  if (square.rows() != square.columns())
    refuse("K is ", square.rows(), " x ", square.columns(), "; it must be square");
  square.require_within("K", -kLargest, kLargest, "finite");
  Covariance result(std::move(square), false);
  for (Index site = 0; site < result.size(); ++site)
    result.variances_[site] = result.matrix_.at(site, site);
  return result;
}

Covariance Covariance::of_features(Matrix features, Control& control) {
  Covariance result(std::move(features), true);
  result.measure_features("features", control);
  return result;
}

Covariance Covariance::of_directions(Matrix embeddings, Control& control) {
  Covariance result(std::move(embeddings), true);
  result.measure_features("embeddings", control);
  result.scales_.resize(result.variances_.size());
  for (Index site = 0; site < result.size(); ++site) {
    const double square = std::exchange(result.variances_[site], 1);
    if (square < 1e-300)
      refuse("embeddings[", site, "] is all zero, or below 1e-150, so it has no direction");
    result.scales_[site] = 1 / std::sqrt(square);
  }
  return result;
}

// An entry that is not finite shows in its row's length, so good data take no other pass.
void Covariance::measure_features(const std::string& name, Control& control) {
  const auto squared_length = [](const auto& row) {
    return feature_sum(row, [](std::size_t, double value) { return value * value; });
  };
  parallel_for(control, variances_.size(), entry_work() * size(),
               [&](std::size_t begin, std::size_t end, int) {
                 for (std::size_t site = begin; site < end; ++site)
                   variances_[site] = matrix_.visit_row(static_cast<Index>(site), squared_length);
               });
  for (Index site = 0; site < size(); ++site) {
    if (variances_[site] <= kLargest) continue;
    matrix_.for_each_in_row(site, [&](std::size_t column, double value) {
      if (!std::isfinite(value))
        refuse(name, "[", site, ", ", column, "] is ", value, "; ", name, " must be finite");
    });
    refuse("the squared length of ", name, "[", site, "] overflows a float64; scale them down");
  }
  matrix_ = without_empty_columns(std::move(matrix_));
}

Work Covariance::entry_work() const {
  const auto products = static_cast<Work>(matrix_.mean_row_size());
  return has_features_ ? 8 + (matrix_.is_dense() ? products / 4 : products) : 0;
}

std::vector<double> Covariance::row(Index site, Span<const Index> others) const {
  std::vector<double> entries(others.size());
  if (has_features_) {
    const std::vector<double> own = features(site);
    for (std::size_t k = 0; k < others.size(); ++k) entries[k] = product(others[k], own);
  } else {
    for (std::size_t k = 0; k < others.size(); ++k) entries[k] = matrix_.at(site, others[k]);
  }
  return entries;
}

std::vector<double> Covariance::features(Index site) const {
  std::vector<double> vector(terms());
  matrix_.for_each_in_row(site, [&, factor = scale(site)](std::size_t column, double value) {
    vector[column] = factor * value;
  });
  return vector;
}

double Covariance::product(Index site, const std::vector<double>& vector) const {
  const auto term = [other = vector.data()](std::size_t column, double value) {
    return value * other[column];
  };
  return scale(site) *
         matrix_.visit_row(site, [&](const auto& row) { return feature_sum(row, term); });
}

Dense Covariance::times(Span<const std::size_t> sites, const Dense& right, Control& control) const {
  const std::size_t width = right.stride();
  const Work row_work = dense_work(static_cast<double>((matrix_.mean_row_size() + 1) * width));
  Dense inner(terms(), right.columns());
  for (std::size_t k = 0; k < sites.size(); ++k) {
    const auto site = static_cast<Index>(sites[k]);
    vectorized([&] {
      matrix_.for_each_in_row(site, [&](std::size_t column, double value) {
        add_multiple(inner[column], scale(site) * value, right[k], width);
      });
    });
    control.spend(row_work);
  }
  Dense result(size(), right.columns());
  parallel_for(control, size(), row_work * size(), [&](std::size_t begin, std::size_t end, int) {
    widely_vectorized([&] {
      for (auto site = static_cast<Index>(begin); site < static_cast<Index>(end); ++site) {
        matrix_.for_each_in_row(site, [&](std::size_t column, double value) {
          add_multiple(result[site], scale(site) * value, inner[column], width);
        });
      }
    });
  });
  return result;
}

std::vector<double> CovarianceRows::row(Index site) const {
  if (!covariance_.has_features()) return covariance_.row(site, sites_);
  const std::lock_guard<std::mutex> hold(lock_);
  if (const auto found = known_.find(site); found != known_.end()) return found->second;
  if (known_.size() * sites_.size() > kRememberedEntries) known_.clear();
  return known_.emplace(site, covariance_.row(site, sites_)).first->second;
}

Work CovarianceRows::row_work(Index site) const {
  const std::lock_guard<std::mutex> hold(lock_);
  return known_.count(site) > 0 ? 0 : covariance_.entry_work() * static_cast<Work>(sites_.size());
}

}  // namespace smsm
