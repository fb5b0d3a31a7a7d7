#pragma once

#include <vector>

#include "smsm/support/types.hpp"

namespace smsm {

/// Throws unless `tail` is a share.
void require_tail(double tail);

/// The least mix of some figures in which no share is above its cap. That is their minimum, their
/// conditional value at risk (Rockafellar and Uryasev 2000), or their mean.
class Tail {
 public:
  /// The mean of the lowest figures that together have the mass `tail`; at 0, the lowest that has
  /// any mass. A mean has masses that add up to 1, and a tail of 1.
  Tail(const std::vector<double>& masses, double tail);

  struct Mix {
    double figure = 0;
    double level = 0;  ///< The highest figure that has a share.
  };
  /// It also writes each figure's share, if there is a place for them.
  Mix worst(const std::vector<double>& figures, std::vector<double>* shares = nullptr) const;

  const std::vector<double>& caps() const { return caps_; }
  bool is_minimum() const { return minimum_; }
  /// Whether there is only one mix.
  bool is_mean() const { return mean_; }

 private:
  std::vector<double> caps_;
  Items counted_;  // The figures with a cap above 0.
  std::size_t most_shared_ = 0;
  bool minimum_ = true;
  bool mean_ = false;
};

}  // namespace smsm
