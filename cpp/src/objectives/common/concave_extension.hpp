#pragma once

#include "smsm/objectives/capabilities.hpp"

namespace smsm {

/// A concave function of the items' expected draws that lies above the expected value.
///
/// It is known only through linear functions above it. Each of those is a bound by itself, with
/// an allowance for rounding, however far it is from touching.
class ConcaveMajorant {
 public:
  virtual ~ConcaveMajorant() = default;

  /// Writes each item's weight and returns the constant of a linear function above this one, or
  /// infinity if the data allow none. It gets closer to the tangent at `draws` with every call.
  /// After a call has thrown, the next may still be made.
  virtual double tangent(const std::vector<double>& draws, std::vector<double>& weights,
                         Control& control) = 0;

  /// About the work of a call.
  virtual Work tangent_work() const = 0;
};

/// An objective's concave majorants. Which of them is tightest depends on the instance.
class ConcaveExtension {
 public:
  std::vector<std::unique_ptr<ConcaveMajorant>> majorants;
};

}  // namespace smsm
