#pragma once

#include <cstdint>

namespace smsm {

/// A product of probabilities from which a factor can be taken out again. A zero factor counts as
/// one step of depth, and so does each rescaling that keeps a long product from underflowing.
class MissChance {
 public:
  double value() const { return depth_ == 0 ? scaled_ : 0; }
  /// How many factors are zero, unless the others underflow.
  std::int64_t zeros() const { return depth_; }

  void replace(double old_factor, double new_factor) {
    if (old_factor <= 0) {
      --depth_;
    } else if (old_factor != 1) {
      scaled_ /= old_factor;
    }
    if (new_factor <= 0) {
      ++depth_;
    } else {
      scaled_ *= new_factor;
    }
    if (scaled_ < 1 / kStep) {
      scaled_ *= kStep;
      ++depth_;
    } else if (scaled_ > 2) {
      scaled_ /= kStep;
      --depth_;
    }
  }

  double without(double factor) const {
    if (factor > 0) return value() / factor;
    return depth_ == 1 ? scaled_ : 0;
  }

 private:
  static constexpr double kStep = 0x1p500;
  double scaled_ = 1;
  std::int64_t depth_ = 0;
};

}  // namespace smsm
