#include "objectives/information/feature_space.hpp"

#include "support/compensated_sum.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace smsm {
namespace {

// Readings are taken out of a factor while together they leave this share of its determinant.
constexpr double kLeastShareLeft = 1e-3;

// Past this ratio to the noise, a reading is strong. The rounding errors of the readings' factor
// grow with that ratio, and those of the weights' only with its root.
constexpr double kMostSignal = 1e3;

// Keeps the Cholesky factor of the weights' precision, I + sum_j x_j f_j f_j' / noise.
class WeightPosterior final : public Realization {
 public:
  WeightPosterior(const Covariance& covariance, double noise, std::unique_ptr<Realization> early)
      : covariance_(covariance), noise_(noise), early_(std::move(early)) {}

  std::unique_ptr<Realization> clone() const override {
    auto copy = std::make_unique<WeightPosterior>(*this);
    if (early_) copy->early_ = early_->clone();
    return copy;
  }
  double value() const override { return early_ ? early_->value() : value_.value(); }
  bool can_lower() const override { return true; }
  Work set_work() const override {
    return early_ ? early_->set_work() : 100 + static_cast<Work>(factor_.size());
  }

  double gain(Index item, double from, double to) const override {
    if (early_) return early_->gain(item, from, to);
    const double change = (to - from) * variance(item);
    if (share_left_ * (1 + change) >= kLeastShareLeft) return std::log1p(change) / 2;
    WeightPosterior without = *this;
    without.note(item, from, 0);
    without.factor_anew();
    return without.gain(item, 0, to) - without.gain(item, 0, from);
  }

  void set(Index item, double from, double to) override {
    note(item, from, to);
    const bool is_strong =
        has_few_features(covariance_) && to * covariance_.variance(item) > kMostSignal * noise_;
    if (early_ && !is_strong && outcomes_.size() <= many_picks(covariance_)) {
      early_->set(item, from, to);
    } else if (early_ || (to < from && ++lowerings_ > outcomes_.size()) || !read(item, to - from)) {
      factor_anew();
    }
  }

 private:
  void note(Index item, double from, double to) {
    if (from > 0) {
      const auto of_item = [item](const Outcome& outcome) { return outcome.item == item; };
      outcomes_.erase(std::remove_if(outcomes_.begin(), outcomes_.end(), of_item), outcomes_.end());
    }
    if (to > 0) outcomes_.push_back({item, to});
  }

  void factor_anew() {
    const std::size_t size = covariance_.terms();
    early_ = nullptr;
    factor_.assign(size * size, 0);
    for (std::size_t k = 0; k < size; ++k) factor_[k * size + k] = 1;
    value_ = {};
    lowerings_ = 0;
    share_left_ = 1;
    for (const auto& [item, outcome] : outcomes_) read(item, outcome);
  }

  // Over the noise.
  double variance(Index item) const {
    std::vector<double> vector = covariance_.features(item);
    return vectorized([rest = vector.data(), size = vector.size(), row = factor_.data()] {
             double sum = 0;
             for (std::size_t k = 0; k < size; ++k) {
               const double* const own = row + k * size;
               const double solved = rest[k] / own[k];
               for (std::size_t j = k + 1; j < size; ++j) rest[j] -= solved * own[j];
               sum += solved * solved;
             }
             return sum;
           }) /
           noise_;
  }

  // By rotations, which are hyperbolic for a negative strength. Returns false, with nothing
  // changed, where those would lose too many digits.
  bool read(Index item, double strength) {
    const double change = strength * variance(item);
    if (share_left_ * (1 + change) < kLeastShareLeft) return false;
    share_left_ *= std::min(1 + change, 1.0);
    value_.add(std::log1p(change) / 2);
    std::vector<double> vector = covariance_.features(item);
    for (double& entry : vector) entry *= std::sqrt(std::abs(strength) / noise_);
    vectorized([rest = vector.data(), size = vector.size(), row = factor_.data(),
                sign = strength < 0 ? -1.0 : 1.0] {
      for (std::size_t k = 0; k < size; ++k) {
        double* const own = row + k * size;
        const double pivot = std::sqrt(own[k] * own[k] + sign * rest[k] * rest[k]);
        const double cosine = std::exchange(own[k], pivot) / pivot;
        const double sine = rest[k] / pivot;
        for (std::size_t j = k + 1; j < size; ++j) {
          const double kept = own[j];
          own[j] = cosine * kept + sign * sine * rest[j];
          rest[j] = cosine * rest[j] - sine * kept;
        }
      }
    });
    return true;
  }

  const Covariance& covariance_;
  double noise_;
  std::shared_ptr<Realization> early_;
  std::vector<Outcome> outcomes_;
  std::vector<double> factor_;  // Upper triangular, by rows.
  std::size_t lowerings_ = 0;
  double share_left_ = 1;
  CompensatedSum value_;
};

// Each reading keeps a vector, whose product with a site's features is that site's entry in the
// reading's row of the Cholesky factor.
class LazyPosterior final : public Evaluator {
 public:
  LazyPosterior(const Covariance& covariance, double noise)
      : Evaluator(covariance.size()), covariance_(covariance), noise_(noise) {
    LazyPosterior::clear();
  }

 private:
  struct Site {
    double variance;
    std::size_t readings;  // So many are taken out of it.
  };

  void clear() override {
    readings_.clear();
    value_ = {};
    sites_.resize(covariance_.size());
    for (Index site = 0; site < covariance_.size(); ++site)
      sites_[site] = {covariance_.variance(site), 0};
  }

  void update(Index item, ItemState from, Control& control) override {
    if (state(item).absent()) replay(control);
    if (!from.absent()) return;
    std::vector<double> vector = covariance_.features(item);
    double variance = covariance_.variance(item);
    for (const std::vector<double>& reading : readings_) {
      const double shared = covariance_.product(item, reading);
      subtract_multiple(vector, shared, reading);
      variance = positive_part(variance - shared * shared);
    }
    const double scale = 1 / std::sqrt(variance + noise_);
    for (double& entry : vector) entry *= scale;
    readings_.push_back(std::move(vector));
    value_.add(std::log1p(variance / noise_) / 2);
    control.spend(static_cast<Work>(readings_.size() * covariance_.terms()));
  }

  double compute_value(Control& /*control*/) override { return value_.value(); }

  void compute_gains(Span<const Move> moves, double* out, Control& control) override {
    behind_.clear();
    std::size_t products = 0;
    for (const Move& move : moves) {
      const std::size_t known = std::exchange(sites_[move.item].readings, readings_.size());
      if (known < readings_.size()) behind_.emplace_back(move.item, known);
      products += readings_.size() - known;
    }
    parallel_for(control, behind_.size(), covariance_.entry_work() * static_cast<Work>(products),
                 [&](std::size_t begin, std::size_t end, int) {
                   for (std::size_t k = begin; k < end; ++k)
                     catch_up(behind_[k].first, behind_[k].second);
                 });
    // All directions begin with one variance, so they share a logarithm.
    double variance = 0;
    double gain = 0;
    for (const Move& move : moves) {
      if (sites_[move.item].variance != variance) {
        variance = sites_[move.item].variance;
        gain = std::log1p(variance / noise_) / 2;
      }
      *out++ = state(move.item).absent() ? gain : 0;
    }
    control.spend(20 * static_cast<Work>(moves.size()));
  }

  void catch_up(Index site, std::size_t known) {
    double variance = sites_[site].variance;
    for (; known < readings_.size(); ++known) {
      const double shared = covariance_.product(site, readings_[known]);
      variance = positive_part(variance - shared * shared);
    }
    sites_[site].variance = variance;
  }

  const Covariance& covariance_;
  double noise_;
  std::vector<std::vector<double>> readings_;
  std::vector<Site> sites_;
  std::vector<std::pair<Index, std::size_t>> behind_;
  CompensatedSum value_;
};

}  // namespace

std::unique_ptr<Realization> weight_posterior(const Covariance& covariance, double noise,
                                              std::unique_ptr<Realization> early) {
  return std::make_unique<WeightPosterior>(covariance, noise, std::move(early));
}

std::unique_ptr<Evaluator> lazy_posterior(const Covariance& covariance, double noise) {
  return std::make_unique<LazyPosterior>(covariance, noise);
}

}  // namespace smsm
