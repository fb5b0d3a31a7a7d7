#include "smsm/objectives/information_gain.hpp"

#include <numeric>

#include "objectives/information/feature_space.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

// Of a variance; wide enough for a singular covariance that was worked out in float32.
constexpr double kTolerance = 1e-5;

// A loss is read off the site's variance while rounding errors grow by no more than this.
constexpr double kMostCancellation = 1e3;

// The sites that a realization follows, in rising order.
struct Field {
  Field(const Covariance& covariance, double noise_variance, Items sites)
      : rows(covariance, std::move(sites)),
        noise(noise_variance),
        whole(static_cast<Index>(rows.sites().size()) == covariance.size()) {}

  CovarianceRows rows;
  double noise;
  bool whole;
  std::vector<double> priors;
  std::vector<double> floors;  // A variance below this shows that the covariance is indefinite.

  std::size_t position(Index item) const {
    const Items& sites = rows.sites();
    return whole ? item : std::lower_bound(sites.begin(), sites.end(), item) - sites.begin();
  }

  std::vector<double> covariances(Index item) const {
    if (!whole || rows.covariance().has_features()) return rows.row(item);
    std::vector<double> row(priors.size());
    rows.covariance().matrix().for_each_in_row(
        item, [&](std::size_t site, double value) { row[site] = value; });
    return row;
  }
};

// Raising an outcome is one more reading of that site, which adds a row to a Cholesky factor. With
// every site's variance kept, a gain takes constant time and a change takes readings x sites.
// Lowering an outcome takes its rows out by Givens rotations, at the same cost.
class Posterior final : public Realization {
 public:
  Posterior(const Covariance& covariance, double noise, Items sites) {
    auto field = std::make_shared<Field>(covariance, noise, std::move(sites));
    double largest = 0;
    for (const Index site : field->rows.sites())
      largest = std::max(largest, variances_.emplace_back(covariance.variance(site)));
    for (const double variance : variances_)
      field->floors.push_back(-kTolerance * (variance + 1e-7 * largest));
    field->priors = variances_;
    field_ = std::move(field);
  }

  std::unique_ptr<Realization> clone() const override { return std::make_unique<Posterior>(*this); }
  double value() const override { return value_.value(); }
  // A row that comes from features is not counted, since all clones share its cost.
  Work set_work() const override {
    return 100 + static_cast<Work>(variances_.size() * (readings_.size() + 8) / 2);
  }

  bool can_lower() const override { return true; }

  double gain(Index item, double from, double to) const override {
    const std::size_t own = field_->position(item);
    const double change = (to - from) * variances_[own] / field_->noise;
    if (to >= from ||
        (from - to) * field_->priors[own] / field_->noise <= kMostCancellation * (1 + change)) {
      return std::log1p(change) / 2;
    }
    Posterior without = *this;
    without.forget(item);
    return without.gain(item, 0, to) - without.gain(item, 0, from);
  }

  void set(Index item, double from, double to) override {
    if (to >= from) {
      read(item, to - from);
      return;
    }
    forget(item);
    value_.add(-gain(item, 0, from));
    if (to > 0) read(item, to);
    // Starting anew now and then keeps rounding errors from adding up.
    if (++lowerings_ > 2 * readings_.size()) read_again();
  }

 private:
  struct Reading {
    Index item;
    double strength;  // The rise in the outcome.
    double pivot;
    std::shared_ptr<const std::vector<double>> row;  // Clones share their past.
  };

  void read(Index item, double strength) {
    const std::size_t own = field_->position(item);
    const std::size_t size = variances_.size();
    if (field_->priors[own] == 0 || strength == 0) return;
    value_.add(gain(item, 0, strength));
    // Nothing more can be learned here for now, but other readings may be forgotten.
    if (variances_[own] == 0) {
      readings_.push_back({item, strength, 0, nullptr});
      return;
    }
    std::vector<double> row = field_->covariances(item);
    subtract_readings(own, row);
    // Below this a pivot is only rounding error, and dividing by it would magnify that.
    const double least_pivot = -1e-9 * field_->floors[own];
    const double pivot =
        std::sqrt(std::max(variances_[own] + field_->noise / strength, least_pivot));
    const double scale = 1 / pivot;
    for (std::size_t k = 0; k < size; ++k) {
      row[k] *= scale;
      const double variance = variances_[k] - row[k] * row[k];
      if (variance < field_->floors[k] && !field_->rows.covariance().has_features())
        refuse_indefinite(field_->rows.sites()[k], item, variance);
      variances_[k] = positive_part(variance);
    }
    readings_.push_back(
        {item, strength, pivot, std::make_shared<const std::vector<double>>(std::move(row))});
  }

  // Takes what the readings explain out of a site's covariances. Four rows share a pass, which
  // keeps more of them on their way from memory.
  void subtract_readings(std::size_t own, std::vector<double>& row) const {
    std::vector<const std::vector<double>*> related;
    for (const Reading& reading : readings_) {
      if (reading.row && (*reading.row)[own] != 0) related.push_back(reading.row.get());
    }
    std::size_t next = 0;
    for (; next + 4 <= related.size(); next += 4) {
      vectorized([into = row.data(), size = row.size(), own, a = related[next]->data(),
                  b = related[next + 1]->data(), c = related[next + 2]->data(),
                  d = related[next + 3]->data()] {
        const std::array<double, 4> factors{a[own], b[own], c[own], d[own]};
        for (std::size_t k = 0; k < size; ++k) {
          into[k] = into[k] - factors[0] * a[k] - factors[1] * b[k] - factors[2] * c[k] -
                    factors[3] * d[k];
        }
      });
    }
    for (; next < related.size(); ++next)
      subtract_multiple(row, (*related[next])[own], *related[next]);
  }

  void read_again() {
    variances_ = field_->priors;
    value_ = {};
    lowerings_ = 0;
    for (const Reading& reading : std::exchange(readings_, {}))
      read(reading.item, reading.strength);
  }

  // Takes out an item's readings. The value is left as it was.
  void forget(Index item) {
    const auto of_item = [item](const Reading& reading) { return reading.item == item; };
    const auto idle = [](const Reading& reading) { return !reading.row; };
    if (std::any_of(readings_.begin(), readings_.end(), idle)) {
      readings_.erase(std::remove_if(readings_.begin(), readings_.end(), of_item), readings_.end());
      const CompensatedSum value = value_;
      read_again();
      value_ = value;
    }
    for (std::size_t k = readings_.size(); k-- > 0;) {
      if (of_item(readings_[k])) rotate_out(k);
    }
  }

  // Rotates a reading's row past the later ones, until it holds just what no other reading tells.
  void rotate_out(std::size_t position) {
    std::vector<double> carried = *readings_[position].row;
    readings_.erase(readings_.begin() + static_cast<std::ptrdiff_t>(position));
    for (; position < readings_.size(); ++position) {
      Reading& later = readings_[position];
      const double shared = carried[field_->position(later.item)];
      if (shared == 0) continue;
      const double pivot = std::hypot(shared, later.pivot);
      std::vector<double> row = *later.row;
      vectorized([sine = shared / pivot, cosine = later.pivot / pivot, kept = row.data(),
                  rest = carried.data(), size = row.size()] {
        for (std::size_t k = 0; k < size; ++k)
          kept[k] =
              cosine * kept[k] + sine * std::exchange(rest[k], cosine * rest[k] - sine * kept[k]);
      });
      later.pivot = pivot;
      later.row = std::make_shared<const std::vector<double>>(std::move(row));
    }
    for (std::size_t k = 0; k < variances_.size(); ++k) variances_[k] += carried[k] * carried[k];
  }

  [[noreturn]] static void refuse_indefinite(Index site, Index reading, double variance) {
    throw AssumptionError(
        text("the covariance is indefinite, not positive semidefinite: after a reading of item ",
             reading, ", the variance of item ", site, " would be ", variance));
  }

  std::shared_ptr<const Field> field_;
  std::vector<Reading> readings_;
  std::size_t lowerings_ = 0;
  std::vector<double> variances_;
  CompensatedSum value_;
};

Items all_sites(const Covariance& covariance) {
  Items sites(covariance.size());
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

std::shared_ptr<const Covariance> checked_covariance(Matrix square) {
  auto covariance = std::make_shared<Covariance>(Covariance::stated(std::move(square)));
  require_symmetric(covariance->matrix());
  return covariance;
}

std::unique_ptr<Realization> posterior_on(const Covariance& covariance, double noise, Items sites) {
  const bool may_switch = has_few_features(covariance) ||
                          (covariance.has_features() && sites.size() > many_picks(covariance));
  auto posterior = std::make_unique<Posterior>(covariance, noise, std::move(sites));
  if (may_switch) return weight_posterior(covariance, noise, std::move(posterior));
  return posterior;
}

}  // namespace

InformationGain::InformationGain(Matrix covariance, double noise)
    : InformationGain(checked_covariance(std::move(covariance)), noise) {}

InformationGain InformationGain::from_features(Matrix features, double noise) {
  Control control;
  return {std::make_shared<Covariance>(Covariance::of_features(std::move(features), control)),
          noise};
}

InformationGain::InformationGain(std::shared_ptr<const Covariance> prior, double noise)
    : prior_(std::move(prior)), noise_(noise) {
  require_within("noise", {&noise, 1}, std::numeric_limits<double>::min(), kLargest,
                 "a finite variance above 0");
  for (Index site = 0; site < prior_->size(); ++site) {
    if (noise >= 1e-13 * prior_->variance(site)) continue;
    refuse("noise is ", noise, " but ",
           prior_->has_features() ? text("the squared length of features[", site, "]")
                                  : text("K[", site, ", ", site, "]"),
           " is ", prior_->variance(site),
           "; rounding would erase the noise, so it must be at least 1e-13 of every variance");
  }
}

const Matrix& InformationGain::covariance() const {
  if (prior_->has_features()) refuse("it was made from features, and has no covariance matrix");
  return prior_->matrix();
}

Index InformationGain::size() const { return prior_->size(); }

std::unique_ptr<Realization> InformationGain::realization() const {
  return posterior_on(*prior_, noise_, all_sites(*prior_));
}

std::unique_ptr<Realization> InformationGain::realization_on(Span<const Index> items) const {
  return posterior_on(*prior_, noise_, Items(items.begin(), items.end()));
}

double InformationGain::realization_bytes(Index picks) const {
  if (!prior_->has_features()) return 8.0 * size() * (picks + 1.0);
  const auto rows = std::min<double>(picks, static_cast<double>(many_picks(*prior_)));
  return 8.0 * size() * (rows + 1) + 16.0 * picks;
}

double InformationGain::rounding() const {
  if (has_few_features(*prior_)) return 0;
  double largest = 0;
  for (Index site = 0; site < size(); ++site) largest = std::max(largest, prior_->variance(site));
  return std::numeric_limits<double>::epsilon() * (largest / noise_);
}

// Reading every site with almost no noise is a full Cholesky factorization.
void InformationGain::verify(Control& control) const {
  if (prior_->has_features()) return;
  require_memory("testing the covariance", realization_bytes(size()));
  Posterior posterior(*prior_, 1, all_sites(*prior_));
  for (Index site = 0; site < size(); ++site) {
    control.report("testing the covariance", site, size());
    const double variance = prior_->variance(site);
    prior_->matrix().for_each_in_row(site, [&](std::size_t other, double value) {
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
