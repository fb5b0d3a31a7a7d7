#include <algorithm>

#include "objectives/common/neighborhood.hpp"
#include "objectives/information/covariance.hpp"
#include "objectives/information/equivalents.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

constexpr Work kLogarithmWork = 15;

// Two ways to a variance may differ by this share before the readings are taken afresh.
constexpr double kMostDrift = 1e-9;

// Keeps the regression of every candidate on the plan's readings, by rank-one updates. A change
// takes picks x candidates, and all the swaps of one pick take one pass over the candidates.
class InformationNeighborhood final : public Neighborhood {
 public:
  InformationNeighborhood(const Covariance& covariance, Span<const Index> candidates,
                          std::vector<double> scales)
      : covariance_(covariance),
        rows_(covariance, {candidates.begin(), candidates.end()}),
        sites_(rows_.sites()),
        scales_(std::move(scales)),
        gains_(sites_.size()) {
    restart();
  }

  std::unique_ptr<Neighborhood> clone() const override {
    return std::make_unique<InformationNeighborhood>(covariance_, sites_, scales_);
  }

  double add(Index candidate, Control& control) override {
    if (draws_[candidate]++ > 0) return 0;
    const std::vector<double> row = priors(candidate, control);
    if (drops_ > 0 && has_drifted(candidate, row)) {
      draws_[candidate] = 0;
      read_again(control);
      draws_[candidate] = 1;
    }
    const double gain = std::log1p(variances_[candidate]) / 2;
    read(candidate, row, control);
    return gain;
  }

  double drop(Index candidate, Control& control) override {
    const double lost = loss(candidate, control);
    if (--draws_[candidate] > 0) return lost;
    std::swap(reading_of(candidate), readings_.back());
    const Reading gone = std::move(readings_.back());
    readings_.pop_back();
    for (Reading& other : readings_) {
      const double factor = -other.slopes[candidate] / gone.precision;
      other.precision = std::max(other.precision - factor * factor * gone.precision,
                                 1 / (1 + prior(other.candidate)));
      subtract_multiple(other.slopes, factor, gone.slopes);
    }
    for (std::size_t c = 0; c < sites_.size(); ++c)
      variances_[c] += gone.slopes[c] * gone.slopes[c] / gone.precision;
    gains_current_ = false;
    control.spend(change_work());
    // Dropping magnifies rounding errors, so the readings are taken afresh now and then.
    if (++drops_ > 2 * readings_.size() + 8) read_again(control);
    return lost;
  }

  double loss(Index candidate, Control& /*control*/) override {
    if (draws_[candidate] > 1) return 0;
    return positive_part(-std::log(reading_of(candidate).precision)) / 2;
  }

  const double* gains(Control& control) override {
    if (std::exchange(gains_current_, true)) return gains_.data();
    for (std::size_t c = 0; c < sites_.size(); ++c)
      gains_[c] = draws_[c] > 0 ? 0 : std::log1p(variances_[c]) / 2;
    control.spend(kLogarithmWork * static_cast<Work>(sites_.size()));
    return gains_.data();
  }

  double add_gain_deltas(Index dropped, double scale, double* deltas, Control& control) override {
    if (draws_[dropped] > 1) return 0;
    const Reading& reading = reading_of(dropped);
    for (std::size_t c = 0; c < sites_.size(); ++c) {
      if (draws_[c] > 0) continue;
      const double rise = reading.slopes[c] * reading.slopes[c] / reading.precision;
      deltas[c] += scale * std::log1p(rise / (1 + variances_[c])) / 2;
    }
    const double lost = loss(dropped, control);
    deltas[dropped] += scale * lost;
    control.spend(kLogarithmWork * static_cast<Work>(sites_.size()));
    return lost;
  }

  void clear(Control& /*control*/) override { restart(); }

 private:
  struct Reading {
    Index candidate;
    double precision;            // One over its variance given the other readings.
    std::vector<double> slopes;  // Its coefficient in each candidate's regression.
  };

  // In units of the readings' noise.
  double prior(std::size_t candidate) const {
    return scales_[candidate] * covariance_.variance(sites_[candidate]) * scales_[candidate];
  }
  std::vector<double> priors(std::size_t candidate, Control& control) const {
    const Work work = rows_.row_work(sites_[candidate]);
    std::vector<double> row = rows_.row(sites_[candidate]);
    for (std::size_t c = 0; c < row.size(); ++c) row[c] = scales_[candidate] * row[c] * scales_[c];
    if (work > 0) control.spend(work);
    return row;
  }

  Work change_work() const {
    return static_cast<Work>((sites_.size() + 16) * (readings_.size() + 12) / 2);
  }

  Reading& reading_of(Index candidate) {
    return *std::find_if(readings_.begin(), readings_.end(),
                         [=](const Reading& reading) { return reading.candidate == candidate; });
  }

  bool has_drifted(Index candidate, const std::vector<double>& row) const {
    double variance = prior(candidate);
    for (const Reading& reading : readings_)
      variance -= row[reading.candidate] * reading.slopes[candidate];
    return std::abs(variance - variances_[candidate]) > kMostDrift * (1 + variances_[candidate]);
  }

  void restart() {
    draws_.assign(sites_.size(), 0);
    forget_readings();
  }

  void forget_readings() {
    readings_.clear();
    variances_.resize(sites_.size());
    for (std::size_t c = 0; c < sites_.size(); ++c) variances_[c] = prior(c);
    gains_current_ = false;
    drops_ = 0;
  }

  void read_again(Control& control) {
    forget_readings();
    for (std::size_t c = 0; c < sites_.size(); ++c) {
      if (draws_[c] > 0) read(static_cast<Index>(c), priors(c, control), control);
    }
  }

  void read(Index candidate, const std::vector<double>& row, Control& control) {
    std::vector<double> slopes = row;
    for (const Reading& other : readings_)
      subtract_multiple(slopes, row[other.candidate], other.slopes);
    const double precision = 1 / (1 + variances_[candidate]);
    for (std::size_t c = 0; c < sites_.size(); ++c) {
      // No covariance passes this, unless rounding errors have swamped the noise.
      const double most = std::sqrt(variances_[c] / precision);
      const double covariance = slopes[c] < most ? std::max(slopes[c], -most) : most;
      slopes[c] = covariance * precision;
      variances_[c] = positive_part(variances_[c] - covariance * slopes[c]);
    }
    for (Reading& other : readings_) {
      const double slope = other.slopes[candidate];
      other.precision = std::min(other.precision + slope * slope * precision, 1.0);
      subtract_multiple(other.slopes, slope, slopes);
    }
    readings_.push_back({candidate, precision, std::move(slopes)});
    gains_current_ = false;
    control.spend(2 * change_work());
  }

  const Covariance& covariance_;
  CovarianceRows rows_;
  const Items& sites_;
  std::vector<double> scales_;  // The root of each candidate's outcome over the noise.

  Items draws_;
  std::vector<Reading> readings_;
  std::vector<double> variances_;
  std::vector<double> gains_;
  bool gains_current_ = false;
  std::size_t drops_ = 0;
};

}  // namespace

std::unique_ptr<Neighborhood> InformationGain::neighborhood(const Drawing& drawing,
                                                            const NeighborhoodScope& scope,
                                                            Control& control) const {
  const Distribution& outcomes = drawing.outcomes;
  if (outcomes.independent() && !outcomes.has_means(1)) return nullptr;
  // A random outcome is replaced by the sure one that gains as much where the plan's sites do.
  double share = 0;
  std::vector<double> scales;
  for (const Index site : scope.candidates) {
    const std::vector<Atom> law = law_of_reading(outcomes, site);
    double outcome = law[0].value;
    if (law.size() > 1 && prior_->variance(site) > 0) {
      if (drawing.repeats > 1) return nullptr;
      if (share == 0) share = share_of_variance_left(*this, outcomes, scope.plan, control);
      const double variance = share * prior_->variance(site) / noise_;
      double gain = 0;
      for (const Atom& atom : law) gain += atom.probability * std::log1p(atom.value * variance);
      outcome = variance > 0 ? std::expm1(gain) / variance : 0;
    }
    scales.push_back(std::sqrt(outcome / noise_));
  }
  return std::make_unique<InformationNeighborhood>(*prior_, scope.candidates, std::move(scales));
}

}  // namespace smsm
