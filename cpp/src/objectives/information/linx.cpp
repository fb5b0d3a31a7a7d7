#include <algorithm>
#include <numeric>

#include "objectives/information/majorants.hpp"
#include "support/dense.hpp"

namespace smsm {
namespace {

// Keeps a step finite at a whole point, where the best transform may lie at infinity.
constexpr double kRidge = 1e-6;

// The linx bound (Anstreicher 2020), with a scale for each of its columns. Let C = I + D K D /
// noise, with columns c_j. The matrix with c_j for each picked site and the unit vector e_j for
// each other has the determinant exp(2 f). So for any T, Hadamard's inequality gives
//
//   2 f <= -ln det T + sum over picked j of ln |T c_j| + sum over other j of ln |T e_j|.
//
// The best T makes those vectors, at unit length and weighted by their chances, isotropic. A step
// of Tyler's (1987) iteration toward that takes the cube of the number of sites.
//
// A site counts as picked if its outcome is above zero, and then has its mean given that, which by
// Jensen's inequality can only raise the value.
class LinxMajorant final : public ConcaveMajorant {
 public:
  explicit LinxMajorant(Sensors sensors) : sensors_(std::move(sensors)), size_(sensors_.size()) {}

  Work tangent_work() const override {
    return dense_work(4 * std::pow(static_cast<double>(size_ + 8), 3));
  }

  double tangent(const std::vector<double>& draws, std::vector<double>& weights,
                 Control& control) override {
    if (left_out_.rows() == 0) start(control);
    Dense scatter(size_, size_);
    for (const bool in : {true, false}) {
      Dense vectors = in ? picked_ : left_out_;
      for (std::size_t site = 0; site < size_; ++site) {
        const double chance = std::min(draws[site] * sensors_.chances[site], 1.0);
        const double scale = std::sqrt(in ? chance : 1 - chance) / length(vectors, site);
        for (std::size_t k = 0; k < size_; ++k) vectors[site][k] *= scale;
      }
      add_product(vectors, vectors, 0, scatter, control);
    }
    for (std::size_t k = 0; k < size_; ++k) scatter[k][k] += kRidge;
    if (!cholesky(scatter, control)) return kInfinity;
    Dense transform = left_out_;
    solve_rows(scatter, transform, control);
    adopt(std::move(transform), control);
    return linear_function(weights);
  }

 private:
  static double length(const Dense& vectors, std::size_t row) {
    return std::sqrt(dot(vectors[row], vectors[row], vectors.columns()));
  }

  void start(Control& control) {
    std::vector<double> scales(size_);
    for (std::size_t site = 0; site < size_; ++site) {
      if (sensors_.chances[site] > 0)
        scales[site] = std::sqrt(sensors_.means[site] / sensors_.chances[site] / sensors_.noise);
    }
    columns_ = Dense(size_, size_);
    Dense transform(size_, size_);
    Items sites(size_);
    std::iota(sites.begin(), sites.end(), 0);
    for (std::size_t site = 0; site < size_; ++site) {
      const std::vector<double> row = sensors_.covariance.row(sites[site], sites);
      for (std::size_t j = 0; j < size_; ++j) columns_[site][j] = scales[site] * row[j] * scales[j];
      control.spend(sensors_.covariance.entry_work() * static_cast<Work>(size_));
      transform[site][site] = 1 / std::sqrt(columns_[site][site] += 1);
    }
    adopt(std::move(transform), control);
  }

  void adopt(Dense transform, Control& control) {
    picked_ = product(columns_, transform, control);
    left_out_ = std::move(transform);
  }

  // T is triangular, and exactly what is stored. Only T c_j can lose digits to cancellation.
  double linear_function(std::vector<double>& weights) const {
    const double error = rounding_error(size_);
    std::vector<double> lengths(size_);
    for (std::size_t site = 0; site < size_; ++site) lengths[site] = length(left_out_, site);
    // An entry that came from features is off by a share of its two sites' deviations.
    double blur = 0;
    for (std::size_t k = 0; sensors_.covariance.has_features() && k < size_; ++k)
      blur += rounding_error(sensors_.covariance.terms()) * std::sqrt(columns_[k][k]) * lengths[k];
    double constant = 0;
    for (std::size_t site = 0; site < size_; ++site) {
      double reach = 0;
      for (std::size_t k = 0; k < size_; ++k) reach += std::abs(columns_[site][k]) * lengths[k];
      const double in = std::log(length(picked_, site) + 2 * error * reach +
                                 blur * std::sqrt(columns_[site][site]));
      const double out = std::log(lengths[site]);
      const double pivot = std::log(left_out_[site][site]);
      constant += out - pivot + error * (1 + std::abs(in) + std::abs(out) + std::abs(pivot));
      weights[site] = sensors_.chances[site] * (in - out) / 2 + sensors_.premiums[site];
    }
    return std::isfinite(constant) ? constant / 2 : kInfinity;
  }

  Sensors sensors_;
  std::size_t size_;
  Dense columns_;   // C.
  Dense picked_;    // Row j is T c_j.
  Dense left_out_;  // Row j is T e_j.
};

}  // namespace

std::unique_ptr<ConcaveMajorant> linx_majorant(Sensors sensors) {
  return std::make_unique<LinxMajorant>(std::move(sensors));
}

}  // namespace smsm
