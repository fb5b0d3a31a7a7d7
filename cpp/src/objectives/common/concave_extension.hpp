#pragma once

#include "smsm/objectives/capabilities.hpp"

namespace smsm {

/// A smooth concave function of the items' expected draws that lies above the expected value.
class ConcaveExtension {
 public:
  virtual ~ConcaveExtension() = default;
};

}  // namespace smsm
