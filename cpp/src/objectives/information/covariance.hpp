#pragma once

#include <mutex>
#include <unordered_map>

#include "smsm/support/matrix.hpp"
#include "support/dense.hpp"

namespace smsm {

/// The covariance of a field: a square matrix, or the products of its sites' features.
class Covariance {
 public:
  static Covariance stated(Matrix square);
  /// Each of these two reads the features once, and keeps only a view of them.
  static Covariance of_features(Matrix features, Control& control);
  /// The features count as scaled to unit length, so it holds their cosines.
  static Covariance of_directions(Matrix embeddings, Control& control);

  Index size() const { return matrix_.rows(); }
  double variance(Index site) const { return variances_[site]; }
  /// The covariances of a site with `others`, which are in any order.
  std::vector<double> row(Index site, Span<const Index> others) const;

  bool has_features() const { return has_features_; }
  /// The square matrix, or else the features.
  const Matrix& matrix() const { return matrix_; }
  /// The most products that an entry adds up, and their mean cost. Both are 0 without features.
  std::size_t terms() const { return has_features_ ? matrix_.columns() : 0; }
  Work entry_work() const;

  // The rest is for features only. Vectors have `terms` entries.

  std::vector<double> features(Index site) const;
  double product(Index site, const std::vector<double>& vector) const;
  /// The columns of `sites`, times a matrix with a row for each of them.
  Dense times(Span<const std::size_t> sites, const Dense& right, Control& control) const;

 private:
  Covariance(Matrix matrix, bool has_features)
      : matrix_(std::move(matrix)), has_features_(has_features), variances_(matrix_.rows()) {}

  void measure_features(const std::string& name, Control& control);
  double scale(Index site) const { return scales_.empty() ? 1 : scales_[site]; }

  Matrix matrix_;
  bool has_features_;
  std::vector<double> variances_;
  std::vector<double> scales_;
};

/// Rows of a covariance among some sites. It remembers the latest that came from features, since
/// every sample, and many a later move, asks for the same. Threads may share it.
class CovarianceRows {
 public:
  CovarianceRows(const Covariance& covariance, Items sites)
      : covariance_(covariance), sites_(std::move(sites)) {}

  const Covariance& covariance() const { return covariance_; }
  const Items& sites() const { return sites_; }

  std::vector<double> row(Index site) const;
  /// What that would now cost, beyond a copy.
  Work row_work(Index site) const;

 private:
  const Covariance& covariance_;
  Items sites_;
  mutable std::mutex lock_;
  mutable std::unordered_map<Index, std::vector<double>> known_;
};

}  // namespace smsm
