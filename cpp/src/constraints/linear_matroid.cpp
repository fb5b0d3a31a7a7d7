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

// Keeps a QR factorization of the held vectors. Every operation costs rank x dimension.
class SpanTracker final : public Tracker {
 public:
  SpanTracker(const Matrix& vectors, double tolerance) : vectors_(vectors), tolerance_(tolerance) {}

  bool can_add(Index item) override { return !full() && project(item) > tolerance_; }

  void add(Index item) override {
    const double outside = project(item);
    for (double& entry : residual_) entry /= outside;
    coordinates_.push_back(outside);
    axes_.push_back(residual_);
    held_.push_back({item, coordinates_});
  }

  // Each later vector now reaches one axis too far, which a rotation of two axes mends.
  void remove(Index item) override {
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
  }

  bool full() const override { return static_cast<Index>(axes_.size()) == vectors_.columns(); }

 private:
  struct Held {
    Index item;
    Vector coordinates;
  };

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

  const Matrix& vectors_;
  double tolerance_;
  std::vector<Vector> axes_;
  std::vector<Held> held_;
  Vector residual_;
  Vector coordinates_;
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

Work LinearMatroid::query_work() const {
  return 50 + Work{vectors_.columns()} * std::min(vectors_.columns(), vectors_.rows());
}

}  // namespace smsm
