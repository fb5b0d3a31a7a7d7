#include <numeric>

#include "objectives/information/majorants.hpp"
#include "support/dense.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

// The share of noise that is mixed into the subspace at each step, so that it also finds the blocks
// of a covariance that its start did not touch.
constexpr double kSubspaceNoise = 1e-4;

// A covariance that was rounded may be slightly indefinite. Its variances are then raised by a
// share that starts at the first of these, and grows while that does not suffice.
constexpr double kLeastShift = 1e-10;
constexpr double kMostShift = 1e-3;

// Rows of the covariance that are copied at a time.
constexpr std::size_t kCopiedRows = 128;

// Where the tangent to ln(1 + x) with slope theta meets x = 0.
double intercept(double theta) { return theta - 1 - std::log(theta); }

// The factorization bound (Nikolov 2015; Chen, Fampa and Lee 2023), with the noise kept out of the
// factor. Let A = K / noise = F F', with rows f_j. The readings' matrix, the sum of x_j f_j f_j',
// has at most as many eigenvalues above zero as there are outcomes above zero. So for any matrix
// Theta with eigenvalues theta_i <= level <= 1,
//
//   2 f(x) <= sum_i (intercept(theta_i) - intercept(level))
//             + sum_j ([x_j > 0] intercept(level) + x_j f_j' Theta f_j).
//
// That is linear, so expectations pass through it. The best Theta is below the level only on the
// leading eigenvectors of the mean readings' matrix, which subspace iteration tracks without F. A
// step takes sites x sites x picks, or with features sites x features x picks.
class FactorizationMajorant final : public ConcaveMajorant {
 public:
  explicit FactorizationMajorant(Sensors sensors) : sensors_(std::move(sensors)) {
    for (std::size_t site = 0; site < sensors_.size(); ++site)
      variances_.push_back(sensors_.covariance.variance(static_cast<Index>(site)) / sensors_.noise);
  }

  Work tangent_work() const override {
    const auto n = static_cast<double>(sensors_.size());
    const auto rank = static_cast<double>(capped(sensors_.most_picked));
    const Covariance& covariance = sensors_.covariance;
    const double row = covariance.has_features()
                           ? 2 * static_cast<double>(covariance.matrix().mean_row_size())
                           : n;
    return dense_work(n * (row + 2 * rank) * (rank + 8));
  }

  double tangent(const std::vector<double>& draws, std::vector<double>& weights,
                 Control& control) override {
    weigh(draws);
    if (loadings_.rows() == 0) start();
    for (; shift_ <= kMostShift; shift_ = std::max(30 * shift_, kLeastShift)) {
      if (iterate(control)) return linear_function(weights);
    }
    return kInfinity;
  }

 private:
  std::size_t rank() const { return loadings_.columns(); }

  // Features span no more directions than their number.
  std::size_t capped(std::size_t directions) const {
    return sensors_.covariance.has_features() ? std::min(directions, sensors_.covariance.terms())
                                              : directions;
  }

  void weigh(const std::vector<double>& draws) {
    support_.clear();
    masses_.resize(draws.size());
    successes_ = 0;
    for (std::size_t site = 0; site < draws.size(); ++site) {
      masses_[site] = draws[site] * sensors_.means[site];
      successes_ += draws[site] * sensors_.chances[site];
      if (masses_[site] > 0 && variances_[site] > 0) support_.push_back(site);
    }
  }

  // Fewer eigenvalues than successes can lie above the mean of the rest.
  void start() {
    const std::size_t size =
        capped(std::min(support_.size(), static_cast<std::size_t>(std::ceil(successes_))));
    loadings_ = Dense(sensors_.size(), size);
    for (std::size_t c = 0; c < size; ++c)
      loadings_[support_[c]][c] = std::sqrt(variances_[support_[c]]);
    find_eigenvalues();
  }

  void find_eigenvalues() {
    eigenvalues_.assign(rank(), 0);
    for (const std::size_t site : support_) {
      for (std::size_t c = 0; c < rank(); ++c)
        eigenvalues_[c] += masses_[site] * loadings_[site][c] * loadings_[site][c];
    }
    order_.resize(rank());
    std::iota(order_.begin(), order_.end(), 0);
    std::stable_sort(order_.begin(), order_.end(), [&](std::size_t a, std::size_t b) {
      return eigenvalues_[a] > eigenvalues_[b];
    });
  }

  // The next directions, as combinations of the support's f_j, from the largest eigenvalue down.
  Dense next_directions() {
    const Stream noise = Stream(0, Purpose::kBound).fork(steps_++);
    const auto count = static_cast<double>(support_.size());
    Dense directions(support_.size(), rank());
    for (std::size_t c = 0; c < rank(); ++c) {
      const double eigenvalue = eigenvalues_[order_[c]];
      const double scale = eigenvalue > 0 ? 1 / std::sqrt(eigenvalue) : 0;
      for (std::size_t k = 0; k < support_.size(); ++k) {
        const double mass = masses_[support_[k]];
        directions[k][c] =
            scale * mass * loadings_[support_[k]][order_[c]] +
            kSubspaceNoise * std::sqrt(mass / count) * (noise.uniform(k * rank() + c) - 0.5);
      }
    }
    return directions;
  }

  Dense times_features(const Dense& directions, Control& control) const {
    Dense images = sensors_.covariance.times(support_, directions, control);
    for (std::size_t site = 0; site < sensors_.size(); ++site) {
      for (std::size_t c = 0; c < rank(); ++c) images[site][c] /= sensors_.noise;
    }
    for (std::size_t k = 0; k < support_.size(); ++k) {
      for (std::size_t c = 0; c < rank(); ++c)
        images[support_[k]][c] += shift_ * variances_[support_[k]] * directions[k][c];
    }
    return images;
  }

  Dense times_covariance(const Dense& directions, Control& control) const {
    if (sensors_.covariance.has_features()) return times_features(directions, control);
    Dense images(sensors_.size(), rank());
    for (std::size_t first = 0; first < support_.size(); first += kCopiedRows) {
      Dense rows(std::min(kCopiedRows, support_.size() - first), sensors_.size());
      for (std::size_t k = 0; k < rows.rows(); ++k) {
        const std::size_t site = support_[first + k];
        sensors_.covariance.matrix().for_each_in_row(
            static_cast<Index>(site), [row = rows[k], scale = 1 / sensors_.noise](
                                          std::size_t j, double value) { row[j] = value * scale; });
        rows[k][site] *= 1 + shift_;
      }
      control.spend(static_cast<Work>(2 * rows.rows() * rows.columns()));
      add_product(rows, directions, first, images, control);
    }
    return images;
  }

  // Finds loadings R with A - R R' positive semidefinite on the sites of any plan, once `slack` of
  // each variance is added. That is a partial Cholesky factorization of the joint covariance of the
  // directions and the sites, and the slack on its diagonal outweighs all of its rounding errors.
  // Returns false if the covariance proves indefinite.
  bool iterate(Control& control) {
    const double slack =
        rounding_error(2 * (support_.size() + sensors_.covariance.terms()) + rank()) *
        static_cast<double>(rank() + sensors_.most_picked);
    const Dense directions = next_directions();
    Dense loadings = times_covariance(directions, control);
    Dense on_support(support_.size(), rank());
    std::vector<double> reach(rank());
    for (std::size_t k = 0; k < support_.size(); ++k) {
      std::copy_n(loadings[support_[k]], rank(), on_support[k]);
      const double deviation = std::sqrt(variances_[support_[k]]);
      for (std::size_t c = 0; c < rank(); ++c) reach[c] += deviation * std::abs(directions[k][c]);
    }
    Dense gram = product(directions, on_support, control);
    for (std::size_t c = 0; c < rank(); ++c)
      gram[c][c] += slack * reach[c] * reach[c] + std::numeric_limits<double>::min();
    if (!cholesky(gram, control)) return false;
    solve_rows(gram, loadings, control);

    residuals_.resize(sensors_.size());
    for (std::size_t site = 0; site < sensors_.size(); ++site) {
      residuals_[site] =
          (1 + shift_ + slack) * variances_[site] - dot(loadings[site], loadings[site], rank());
      if (!(residuals_[site] >= 0)) return false;
    }
    loadings_ = std::move(loadings);
    find_eigenvalues();
    return true;
  }

  // The mean of the trailing eigenvalues over the successes that the leading ones leave.
  double water_level() const {
    double tail = 0;
    for (const std::size_t site : support_) tail += masses_[site] * residuals_[site];
    std::size_t leading = rank();
    const auto left = [&] { return successes_ - static_cast<double>(leading); };
    while (leading > 0 && eigenvalues_[order_[leading - 1]] * left() <= tail)
      tail += eigenvalues_[order_[--leading]];
    return left() > 0 ? tail / left() : 0;
  }

  double linear_function(std::vector<double>& weights) const {
    const double level = 1 / (1 + water_level());
    const double margin = 1 + rounding_error(rank());
    const double each_success = intercept(level) + rounding_error(0) * (1 - std::log(level));
    std::vector<double> thetas(rank());
    double constant = 0;
    for (std::size_t c = 0; c < rank(); ++c) {
      thetas[c] = std::min(level, 1 / (1 + eigenvalues_[c]));
      constant += positive_part(intercept(thetas[c]) - intercept(level)) +
                  rounding_error(0) * (1 - std::log(thetas[c]));
    }
    for (std::size_t site = 0; site < sensors_.size(); ++site) {
      double form = level * residuals_[site];
      for (std::size_t c = 0; c < rank(); ++c)
        form += thetas[c] * loadings_[site][c] * loadings_[site][c];
      weights[site] = margin * mean_term(site, each_success, form) / 2 + sensors_.premiums[site];
    }
    return margin * constant / 2;
  }

  // Of a line in the site's outcome. By submodularity the line need only be followed up to any
  // lower outcome, and from there what the site would add alone. The best is 0, or where their
  // slopes meet.
  double mean_term(std::size_t site, double intercept, double slope) const {
    const std::vector<Atom>& law = sensors_.laws[site];
    const double variance = variances_[site] * (1 + shift_);
    if (law.size() < 2 || !(slope > 0 && variance > 0))
      return sensors_.chances[site] * intercept + sensors_.means[site] * slope;
    const double meeting = positive_part(1 / slope - 1 / variance);
    const double saved =
        std::min(intercept + slope * meeting - std::log1p(meeting * variance), 0.0);
    double sum = 0;
    for (const auto& [outcome, chance] : law) {
      const double alone = std::log1p(outcome * variance);
      sum += chance *
             (outcome < meeting ? std::min(intercept + slope * outcome, alone) : alone + saved);
    }
    return sum;
  }

  Sensors sensors_;
  std::vector<double> variances_;  // In units of the noise.
  double shift_ = 0;
  std::uint64_t steps_ = 0;

  std::vector<double> masses_;  // Each site's mean outcome over its draws.
  std::vector<std::size_t> support_;
  double successes_ = 0;

  Dense loadings_;                 // Of each site's f_j on each direction.
  std::vector<double> residuals_;  // What the directions leave of each variance.
  std::vector<double> eigenvalues_;
  std::vector<std::size_t> order_;
};

}  // namespace

std::unique_ptr<ConcaveMajorant> factorization_majorant(Sensors sensors) {
  return std::make_unique<FactorizationMajorant>(std::move(sensors));
}

}  // namespace smsm
