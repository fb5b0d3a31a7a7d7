#include "smsm/objectives/information_gain.hpp"

#include <numeric>

#include "support/checks.hpp"
#include "support/compensated_sum.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

// Of a variance; wide enough for a singular covariance that was worked out in float32.
constexpr double kTolerance = 1e-5;

// The sites that a realization follows, in rising order.
struct Field {
  const Matrix& covariance;
  double noise;
  Items sites;
  std::vector<double> floors;  // A variance below this shows that the covariance is indefinite.

  bool whole() const { return static_cast<Index>(sites.size()) == covariance.rows(); }
  std::size_t position(Index item) const {
    return whole() ? item : std::lower_bound(sites.begin(), sites.end(), item) - sites.begin();
  }
};

// Raising an outcome is one more reading of that site, which adds a row to a Cholesky factor. With
// every site's variance kept, a gain takes constant time and a change takes readings x sites.
class Posterior final : public Realization {
 public:
  Posterior(const Matrix& covariance, double noise, Items sites) {
    auto field = std::make_shared<Field>(Field{covariance, noise, std::move(sites), {}});
    double largest = 0;
    for (const Index site : field->sites)
      largest = std::max(largest, variances_.emplace_back(covariance.at(site, site)));
    for (const double variance : variances_)
      field->floors.push_back(-kTolerance * (variance + 1e-7 * largest));
    field_ = std::move(field);
  }

  std::unique_ptr<Realization> clone() const override { return std::make_unique<Posterior>(*this); }
  double value() const override { return value_.value(); }
  Work set_work() const override {
    return 100 + static_cast<Work>(variances_.size() * (rows_.size() + 8) / 2);
  }

  double gain(Index item, double from, double to) const override {
    return std::log1p((to - from) * variances_[field_->position(item)] / field_->noise) / 2;
  }

  void set(Index item, double from, double to) override {
    const std::size_t own = field_->position(item);
    const std::size_t size = variances_.size();
    if (variances_[own] == 0) return;
    value_.add(gain(item, from, to));
    std::vector<double> row(size);
    if (field_->whole()) {
      field_->covariance.for_each_in_row(
          item, [&](std::size_t site, double value) { row[site] = value; });
    } else {
      for (std::size_t k = 0; k < size; ++k) row[k] = field_->covariance.at(item, field_->sites[k]);
    }
    for (const auto& earlier : rows_) subtract_multiple(row, (*earlier)[own], *earlier);
    // Below this a pivot is only rounding error, and dividing by it would magnify that.
    const double least_pivot = -1e-9 * field_->floors[own];
    const double scale =
        1 / std::sqrt(std::max(variances_[own] + field_->noise / (to - from), least_pivot));
    for (std::size_t k = 0; k < size; ++k) {
      row[k] *= scale;
      const double variance = variances_[k] - row[k] * row[k];
      if (variance < field_->floors[k]) refuse_indefinite(field_->sites[k], item, variance);
      variances_[k] = positive_part(variance);
    }
    rows_.push_back(std::make_shared<const std::vector<double>>(std::move(row)));
  }

 private:
  [[noreturn]] static void refuse_indefinite(Index site, Index reading, double variance) {
    throw AssumptionError(
        text("the covariance is indefinite, not positive semidefinite: after a reading of item ",
             reading, ", the variance of item ", site, " would be ", variance));
  }

  std::shared_ptr<const Field> field_;
  std::vector<std::shared_ptr<const std::vector<double>>> rows_;  // Clones share their past.
  std::vector<double> variances_;
  CompensatedSum value_;
};

Items all_sites(const Matrix& covariance) {
  Items sites(covariance.rows());
  std::iota(sites.begin(), sites.end(), 0);
  return sites;
}

void require_symmetric(const Matrix& covariance) {
  std::vector<double> slack;
  for (Index site = 0; site < covariance.rows(); ++site) {
    const double variance = covariance.at(site, site);
    if (variance < 0)
      refuse("K[", site, ", ", site, "] is ", variance, "; a variance must be at least 0");
    slack.push_back(std::sqrt(kTolerance / 10 * variance));
  }
  const auto compare = [&](Index i, std::size_t j, double value, double mirrored) {
    if (std::abs(value - mirrored) <= slack[i] * slack[j]) return;
    refuse("K[", i, ", ", j, "] is ", value, " but K[", j, ", ", i, "] is ", mirrored,
           "; it must be symmetric");
  };
  // A band of rows at a time, so that reading down their columns stays in the cache.
  constexpr Index kBand = 16;
  const auto compare_band = [&](Index first) {
    const Index last = first + std::min(kBand, covariance.rows() - first);
    covariance.visit_row(first, [&](auto top) {
      for (Index j = first; decltype(top)::kDense && j < covariance.rows(); ++j) {
        for (Index i = first; i < last; ++i) {
          const std::size_t size = top.size;
          compare(i, j, top.value((i - first) * size + j), top.value((j - first) * size + i));
        }
      }
    });
    for (Index i = first; !covariance.is_dense() && i < last; ++i) {
      covariance.for_each_in_row(i, [&](std::size_t j, double value) {
        compare(i, j, value, covariance.at(static_cast<Index>(j), i));
      });
    }
  };
  Control control;
  parallel_for(control, (covariance.rows() + kBand - 1) / kBand,
               static_cast<Work>(covariance.entries()),
               [&](std::size_t begin, std::size_t end, int) {
                 for (std::size_t band = begin; band < end; ++band)
                   compare_band(static_cast<Index>(band) * kBand);
               });
}

}  // namespace

InformationGain::InformationGain(Matrix covariance, double noise)
    : covariance_(std::move(covariance)), noise_(noise) {
  if (covariance_.rows() != covariance_.columns()) {
    refuse("K is ", covariance_.rows(), " x ", covariance_.columns(), "; it must be square");
  }
  require_within("noise", {&noise, 1}, std::numeric_limits<double>::min(), kLargest,
                 "a finite variance above 0");
  covariance_.require_within("K", -kLargest, kLargest, "finite");
  require_symmetric(covariance_);
  for (Index site = 0; site < size(); ++site) {
    if (noise >= 1e-13 * covariance_.at(site, site)) continue;
    refuse("noise is ", noise, " but K[", site, ", ", site, "] is ", covariance_.at(site, site),
           "; rounding would erase the noise, so it must be at least 1e-13 of every variance");
  }
}

std::unique_ptr<Realization> InformationGain::realization() const {
  return std::make_unique<Posterior>(covariance_, noise_, all_sites(covariance_));
}

std::unique_ptr<Realization> InformationGain::realization_on(Span<const Index> items) const {
  return std::make_unique<Posterior>(covariance_, noise_, Items(items.begin(), items.end()));
}

// Reading every site with almost no noise is a full Cholesky factorization.
void InformationGain::verify(Control& control) const {
  require_memory("testing the covariance", realization_bytes(size()));
  Posterior posterior(covariance_, 1, all_sites(covariance_));
  for (Index site = 0; site < size(); ++site) {
    control.report("testing the covariance", site, size());
    const double variance = covariance_.at(site, site);
    covariance_.for_each_in_row(site, [&](std::size_t other, double value) {
      if (variance > 0 || value == 0) return;
      throw AssumptionError(text("the covariance is indefinite, not positive semidefinite: item ",
                                 site, " has no variance, but its covariance with item ", other,
                                 " is ", value));
    });
    if (variance > 0) posterior.set(site, 0, 1 / (kTolerance * variance));
    control.spend(posterior.set_work());
  }
}

}  // namespace smsm
