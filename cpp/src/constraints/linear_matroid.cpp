#include "smsm/constraints/linear_matroid.hpp"

#include "support/checks.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

using Vector = std::vector<double>;

double dot(const Vector& a, const Vector& b) {
  return vectorized([x = a.data(), y = b.data(), size = a.size()] {
    return lane_sum(size, [=](std::size_t k) { return x[k] * y[k]; });
  });
}

// A QR factorization of some vectors, each scaled to length 1. Every operation costs at most
// rank x dimension.
class Factorization {
 public:
  explicit Factorization(const Matrix& vectors) : vectors_(vectors) {}

  std::size_t rank() const { return axes_.size(); }
  bool full() const { return static_cast<Index>(rank()) == vectors_.columns(); }

  // Splits the item's unit vector into coordinates and a residual, whose length it returns.
  double project(Index item) {
    residual_.assign(vectors_.columns(), 0);
    coordinates_.assign(axes_.size(), 0);
    double largest = 0;
    vectors_.for_each_in_row(item, [&](std::size_t d, double entry) {
      residual_[d] = entry;
      largest = std::max(largest, std::abs(entry));
    });
    if (largest == 0) return 0;
    for (double& entry : residual_) entry /= largest;  // Squares could overflow otherwise.
    const double length = std::sqrt(dot(residual_, residual_));
    for (double& entry : residual_) entry /= length;
    // A second pass restores the orthogonality that cancellation loses in the first.
    for (int pass = 0; pass < 2; ++pass) {
      for (std::size_t k = 0; k < axes_.size(); ++k) {
        const double along = dot(axes_[k], residual_);
        coordinates_[k] += along;
        subtract_multiple(residual_, along, axes_[k]);
      }
    }
    return std::sqrt(dot(residual_, residual_));
  }

  // The held vectors' multiples that add up to the last projection.
  const Vector& multiples() { return solve(multiples_ = coordinates_); }

  // For each held vector, 1 / d^2 for its distance d from the span of the others. These are the
  // squared rows of the inverse of R, and cost rank^3.
  Vector inverse_squared_distances() const {
    Vector sums(rank());
    Vector column;
    for (std::size_t k = 0; k < rank(); ++k) {
      column.assign(k + 1, 0);
      column[k] = 1;
      solve(column);
      for (std::size_t row = 0; row <= k; ++row) sums[row] += column[row] * column[row];
    }
    return sums;
  }

  // Holds the item that was last projected, and lay `outside` the span.
  void append(Index item, double outside) {
    for (double& entry : residual_) entry /= outside > 0 ? outside : 1;
    coordinates_.push_back(outside);
    axes_.push_back(residual_);
    held_.push_back({item, coordinates_});
  }

  // Returns the position that the item had. Each later vector now reaches one axis too far, which a
  // rotation of two axes mends.
  std::size_t remove(Index item) {
    const auto found = std::find_if(held_.rbegin(), held_.rend(),
                                    [item](const Held& held) { return held.item == item; });
    const auto first = static_cast<std::size_t>(held_.rend() - found) - 1;
    held_.erase(std::next(found).base());
    for (std::size_t k = first; k < held_.size(); ++k) {
      Vector& own = held_[k].coordinates;
      const double length = std::hypot(own[k], own[k + 1]);
      const auto rotate = [cosine = own[k] / length, sine = own[k + 1] / length](double& a,
                                                                                 double& b) {
        const double along = cosine * a + sine * b;
        b = cosine * b - sine * a;
        a = along;
      };
      for (std::size_t later = k; later < held_.size(); ++later) {
        rotate(held_[later].coordinates[k], held_[later].coordinates[k + 1]);
      }
      for (std::size_t d = 0; d < axes_[k].size(); ++d) rotate(axes_[k][d], axes_[k + 1][d]);
      own.pop_back();
    }
    axes_.pop_back();
    return first;
  }

 private:
  struct Held {
    Index item;
    Vector coordinates;
  };

  // Back substitution with the leading part of R.
  Vector& solve(Vector& x) const {
    for (std::size_t k = x.size(); k-- > 0;) {
      const Vector& column = held_[k].coordinates;
      const double multiple = x[k] /= column[k];
      for (std::size_t row = 0; row < k; ++row) x[row] -= multiple * column[row];
    }
    return x;
  }

  const Matrix& vectors_;
  std::vector<Vector> axes_;
  std::vector<Held> held_;
  Vector residual_;
  Vector coordinates_;
  Vector multiples_;
};

// Every vector must stay clear of the span of all the others. Asking that of the newest alone would
// judge a nearly dependent set by the order in which it came.
class SpanTracker final : public Tracker {
 public:
  SpanTracker(const Matrix& vectors, double tolerance) : span_(vectors), tolerance_(tolerance) {}

  bool can_add(Index item) override {
    const double outside = full() ? 0 : span_.project(item);
    if (outside <= tolerance_) return false;
    const Vector& multiples = span_.multiples();
    const auto others_stay_clear = [&] {
      for (std::size_t k = 0; k < multiples.size(); ++k) {
        const double closeness = closeness_[k] + std::pow(multiples[k] / outside, 2);
        if (!(closeness * tolerance_ * tolerance_ < 1)) return false;
      }
      return true;
    };
    if (others_stay_clear()) return true;
    if (!std::exchange(overstated_, false)) return false;
    closeness_ = span_.inverse_squared_distances();
    return others_stay_clear();
  }

  void add(Index item) override {
    const double outside = span_.project(item);
    const Vector& multiples = span_.multiples();
    for (std::size_t k = 0; k < multiples.size(); ++k)
      closeness_[k] += std::pow(multiples[k] / outside, 2);
    closeness_.push_back(1 / (outside * outside));
    span_.append(item, outside);
  }

  void remove(Index item) override {
    closeness_.erase(closeness_.begin() + static_cast<std::ptrdiff_t>(span_.remove(item)));
    overstated_ = true;
  }

  bool full() const override { return span_.full(); }

 private:
  Factorization span_;
  double tolerance_;
  // The inverse squared distances. A removal only lowers them, so they are worked out anew only
  // when they would decide against an item.
  Vector closeness_;
  bool overstated_ = false;
};

// Sets that are nearly dependent need not obey the exchange axiom, so this refuses an item only
// with a proof. Some combination of any rank + 1 vectors has no part within the span. So one of
// them lies no further from the span of the others than their distances from this span add up to.
class BoundingSpanTracker final : public Tracker {
 public:
  BoundingSpanTracker(const Matrix& vectors, double tolerance)
      : span_(vectors), tolerance_(tolerance) {}

  bool can_add(Index item) override {
    if (full()) return false;
    const double outside = span_.project(item);
    const double others =
        std::min(total_refused_, static_cast<double>(span_.rank()) * largest_refused_);
    if (outside + others > tolerance_) return true;
    total_refused_ += outside;
    largest_refused_ = std::max(largest_refused_, outside);
    return false;
  }
  void add(Index item) override { span_.append(item, span_.project(item)); }
  void remove(Index item) override { span_.remove(item); }
  bool full() const override { return span_.full(); }

 private:
  Factorization span_;
  double tolerance_;
  // Of the distances from the span at which items were refused.
  double total_refused_ = 0;
  double largest_refused_ = 0;
};

}  // namespace

LinearMatroid::LinearMatroid(Matrix vectors, double tolerance)
    : vectors_(std::move(vectors)), tolerance_(tolerance) {
  vectors_.require_within("vectors", -kLargest, kLargest, "finite");
  require_within("tolerance", {&tolerance, 1}, 1e-14, 0.1, "from 1e-14 to 0.1");
}

std::unique_ptr<Tracker> LinearMatroid::tracker() const {
  return std::make_unique<SpanTracker>(vectors_, tolerance_);
}

std::unique_ptr<Tracker> LinearMatroid::bounding_tracker() const {
  return std::make_unique<BoundingSpanTracker>(vectors_, tolerance_);
}

Work LinearMatroid::query_work() const {
  return 50 + Work{vectors_.columns()} * std::min(vectors_.columns(), vectors_.rows());
}

}  // namespace smsm
